import { errorMessage, PastError } from './past-error.ts';

/** The packages that have a compiled part, and what is lost without each. */
export const NATIVE_MODULES = {
  'classic-level': 'no history can be read or stored',
  'sodium-native': 'hosts are reached only over TCP, and more slowly',
  'udx-native': 'hosts are reached only over TCP',
} as const;

export type NativeModule = keyof typeof NATIVE_MODULES;

export function cannotLoad(name: NativeModule, error: unknown): PastError {
  let root = error;
  while (root instanceof Error && root.cause) root = root.cause;
  const cause = errorMessage(root).split('\n', 1)[0] ?? '';
  const hint = /GLIBC|CXXABI/.test(cause)
    ? 'use a newer system, such as Debian 12 or Ubuntu 22.04: Pastwatch needs glibc 2.33 or later'
    : 'install Pastwatch again on this computer; on Linux it needs glibc 2.33 or later, which Alpine lacks';
  const message = `the native module ${name} cannot load (${cause}), so ${NATIVE_MODULES[name]}`;
  return new PastError('system', 'native-module', message, hint);
}
