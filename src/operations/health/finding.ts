/** One thing that `past doctor` looked at. */
export interface Finding {
  area: 'install' | 'key' | 'store' | 'daemon' | 'hosts' | 'peers';
  /** A warning is worth knowing, but stops nothing from working. */
  level: 'ok' | 'warning' | 'fault';
  message: string;
  hint: string | null;
}

export function findingsIn(area: Finding['area']) {
  const at =
    (level: Finding['level']) =>
    (message: string, hint: string): Finding => ({ area, level, message, hint });
  return {
    ok: (message: string): Finding => ({ area, level: 'ok', message, hint: null }),
    warning: at('warning'),
    fault: at('fault'),
  };
}
