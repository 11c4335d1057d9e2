import { readFileSync } from 'node:fs';

export interface PageBody {
  type: string;
  data: string | Uint8Array;
}

/** The build leaves the page beside the bundle that this file ends up in. Tests run it unbundled. */
const FOLDER = new URL(
  import.meta.url.endsWith('.ts') ? '../../dist/page/' : 'page/',
  import.meta.url,
);

const read = (name: string, type: string): PageBody => ({
  type,
  data: readFileSync(new URL(name, FOLDER)),
});

/** Read once, since an upgrade may replace the files while the page is served. */
export function pageFiles() {
  return {
    page: read('index.html', 'text/html; charset=utf-8'),
    parts: new Map([
      ['/-/main.js', read('main.js', 'text/javascript; charset=utf-8')],
      ['/-/main.css', read('main.css', 'text/css; charset=utf-8')],
      ['/-/icon.svg', read('icon.svg', 'image/svg+xml')],
    ]),
  };
}
