export interface ArchiveEntry {
  /** A directory's ends with a slash. */
  name: string;
  kind: 'file' | 'executable' | 'symlink' | 'directory';
  size: number;
  /** A file's bytes, or a symlink's target. */
  parts(): Iterable<Uint8Array>;
}

/** As `stat` gives them. */
export const MODES = {
  file: 0o100644,
  executable: 0o100755,
  symlink: 0o120777,
  directory: 0o40755,
};
