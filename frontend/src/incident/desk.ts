/** What every part of an incident's screen shares. */
import { createContext, type ReactNode, use, useEffect, useState } from "react";
import type { NetworkState } from "../api/types";
import type { Device, Network } from "../network/devices";
import type { Clock } from "../plan/steps";
import type { Act } from "./acts";
import type { Incident, Order } from "./types";

export interface Desk {
  view: Incident;
  /** The order as it was before any mere retiming, whose cause is of less interest. */
  asMade: Order | null;
  network: Network;
  /** The network as it is now, never a preview. */
  state: NetworkState;
  clock: Clock;
  /** With seconds, for the record. */
  stamp: Clock;
  /** Why nothing may be done from this screen, if that is so. */
  locked?: string;
  /** Whether an act is waiting for its answer. */
  busy: boolean;
  act: (act: Act) => void;
  light: (devices: Device[]) => void;
  /** Opens a dialog or a sheet, or with nothing, closes it. */
  show: (dialog?: ReactNode) => void;
}

export const DeskContext = createContext<Desk | null>(null);

/** The open dialog. As it closes, the focus goes back to the button or menu that opened it. */
export function useDialog() {
  const [{ dialog, opener }, set] = useState<{ dialog?: ReactNode; opener?: Element | null }>({});
  useEffect(() => {
    if (!dialog && opener instanceof HTMLElement) opener.focus({ preventScroll: true });
  }, [dialog, opener]);
  function show(next?: ReactNode) {
    const menu = document.activeElement?.closest("[role=menu]")?.getAttribute("aria-labelledby");
    const pressed = menu ? document.getElementById(menu) : document.activeElement;
    set((last) => ({ dialog: next, opener: next ? pressed : last.opener }));
  }
  return [dialog, show] as const;
}

export function useOrderAsMade({ order, rewinds }: Incident) {
  const name = `${rewinds}-${order?.number ?? 0}`;
  const [first, setFirst] = useState({ name, order });
  if (first.name !== name) setFirst({ name, order });
  return first.name === name ? first.order : order;
}

export function useDesk() {
  const desk = use(DeskContext);
  if (!desk) throw new Error("This part of the screen needs an incident.");
  return desk;
}
