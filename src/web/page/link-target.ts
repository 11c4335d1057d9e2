export type LinkTarget =
  | { kind: 'project'; path: string; fragment: string }
  | { kind: 'outside'; url: string }
  | { kind: 'nowhere' };

/** Stands for the top of the project while an address is worked out. It is never contacted. */
const TOP = 'http://project.invalid';
const HARMLESS = ['http:', 'https:', 'mailto:'];

/** What an address in the file at `path` leads to. One that starts with `/` counts from the top. */
export function linkTarget(address: string, path: string): LinkTarget {
  try {
    const url = new URL(address, `${TOP}/${path.split('/').map(encodeURIComponent).join('/')}`);
    if (url.origin !== TOP)
      return HARMLESS.includes(url.protocol)
        ? { kind: 'outside', url: url.href }
        : { kind: 'nowhere' };
    const names = decodeURIComponent(url.pathname).split('/').filter(Boolean);
    const fragment = decodeURIComponent(url.hash.slice(1));
    return { kind: 'project', path: names.join('/'), fragment };
  } catch {
    return { kind: 'nowhere' };
  }
}
