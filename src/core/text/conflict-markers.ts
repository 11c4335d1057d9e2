import { textBody } from './text-body.ts';

/** `=======` is not looked for: alone, it is how Markdown underlines a heading. */
const MARKERS = ['<<<<<<< ', '>>>>>>> '];

/** Whether a line opens or closes a conflict. One is enough, as the other may have been deleted. */
export function hasConflictMarkers(bytes: Uint8Array): boolean {
  const body = textBody(bytes)?.body;
  if (body === undefined) return false;
  return MARKERS.some(
    (marker) =>
      body.toString('latin1', 0, marker.length) === marker || body.includes(`\n${marker}`),
  );
}
