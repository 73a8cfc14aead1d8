/** What every part of an incident's screen shares. */
import { createContext, type ReactNode, use } from "react";
import type { NetworkState } from "../api/types";
import type { Device, Network } from "../network/devices";
import type { Clock } from "../plan/steps";
import type { Act } from "./acts";
import type { Incident } from "./types";

export interface Desk {
  view: Incident;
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

export function useDesk() {
  const desk = use(DeskContext);
  if (!desk) throw new Error("This part of the screen needs an incident.");
  return desk;
}
