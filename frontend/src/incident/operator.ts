/** The name that signs this window's acts. It is asked for once, and a new window starts with it. */
import { useSyncExternalStore } from "react";

const KEY = "drdss-operator";
const listeners = new Set<() => void>();
let operator = sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "";

export const LONGEST_NAME = 200;

export function setOperator(name: string) {
  operator = name.trim();
  [sessionStorage, localStorage].forEach((storage) => storage.setItem(KEY, operator));
  listeners.forEach((listener) => listener());
}

function subscribe(listener: () => void) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const useOperator = () => useSyncExternalStore(subscribe, () => operator);
