declare const brand: unique symbol;

/** Lower-case hex. The brand keeps one kind of id from being passed for another. */
type Hex<Kind extends string> = string & { readonly [brand]: Kind };

export type ProjectId = Hex<'project'>;
export type RosterId = Hex<'roster'>;
export type RecordId = Hex<'record'>;
export type BlockId = Hex<'block'>;
export type VersionId = Hex<'version'>;
export type ContentId = Hex<'content'>;
/** A directory with everything under it. A version's snapshot is its top directory. */
export type SnapshotId = Hex<'snapshot'>;
/** The identity of a file or directory, which survives renames (thesis 4.2). */
export type Handle = Hex<'handle'>;
/** The Ed25519 key of a member or host. */
export type PublicKey = Hex<'key'>;

export function shortId(id: string): string {
  return id.slice(0, 12);
}

/** Orders by UTF-16 code unit, which is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
