// The addresses of the page. People link to them, so they never change.

export type PathView = 'files' | 'history' | 'annotate';

export type Route =
  | { page: 'version'; rev: string; against: string | undefined }
  | { page: PathView; rev: string; path: string }
  | { page: 'compare'; from: string; to: string; sinceParting: boolean }
  | { page: 'search'; text: string; rev: string }
  | { page: 'timeline' | 'uncommitted' | 'branches' | 'members' | 'hosts' | 'unknown' };

/** `:` and `@` are legal in a path, and names are full of them. */
const escaped = (part: string) =>
  encodeURIComponent(part).replaceAll('%3A', ':').replaceAll('%40', '@');

export const timelineAddress = (from: string) => pathAddress('history', from);

export function versionAddress(rev: string, against?: string): string {
  return `/version/${escaped(rev)}${against ? `?against=${escaped(against)}` : ''}`;
}

export function pathAddress(view: PathView, rev: string, path = ''): string {
  return `/${[view, rev, ...(path ? path.split('/') : [])].map(escaped).join('/')}`;
}

/** With `sinceParting`, only what `to` changed since the two parted, as `A...B` gives in Git. */
export function compareAddress(from: string, to: string, sinceParting = false): string {
  return `/compare?from=${escaped(from)}&to=${escaped(to)}${sinceParting ? '&since=parting' : ''}`;
}

export function searchAddress(text: string, rev: string): string {
  return `/search?q=${escaped(text)}${rev ? `&rev=${escaped(rev)}` : ''}`;
}

export function routeOf({ pathname, searchParams }: URL): Route {
  const [page, rev, ...names] = partsOf(pathname);
  if (page === undefined) return { page: 'timeline' };
  if (rev === undefined) {
    const given = (name: string) => searchParams.get(name) ?? '';
    if (page === 'search') return { page, text: given('q'), rev: given('rev') };
    if (page === 'compare') {
      const sinceParting = given('since') === 'parting';
      return { page, from: given('from'), to: given('to'), sinceParting };
    }
    if (page === 'uncommitted') return { page };
    if (page === 'branches' || page === 'members' || page === 'hosts') return { page };
  } else if (page === 'files' || page === 'history' || page === 'annotate') {
    return { page, rev, path: names.join('/') };
  } else if (page === 'version' && names.length === 0) {
    return { page, rev, against: searchParams.get('against') || undefined };
  }
  return { page: 'unknown' };
}

function partsOf(pathname: string): string[] {
  try {
    return pathname.split('/').filter(Boolean).map(decodeURIComponent);
  } catch {
    return [pathname];
  }
}
