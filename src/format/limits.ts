const [KIB, MIB, GIB] = [2 ** 10, 2 ** 20, 2 ** 30];

/** What every reader enforces. Raising one of these is a format change. */
export const LIMITS = {
  messageBytes: 15 * MIB,
  valuesInMessage: 2_000_000,
  recordBytes: 4 * MIB,
  rosterBytes: 4 * MIB,
  /** A checkpoint's signed statement, and the index of one of its layers. */
  checkpointBytes: MIB,
  layerBytes: 256 * MIB,
  /** A block, both as stored and decompressed. */
  packBytes: 10 * MIB,
  /** Content up to this size is one piece. Larger content is a list of chunks. */
  pieceBytes: MIB,
  fileBytes: 16 * GIB,
  patchChain: 1000,
  entriesInRecord: 2 ** 20,
  entriesInSnapshot: 5_000_000,
  commitMessageBytes: MIB,
  pathBytes: 32 * KIB,
  supersedes: 1000,
  members: 10_000,
  hosts: 1000,
  /** Of one person. */
  computers: 100,
  /** Amendments that wait for the administrator's signature: in all, and by one person. */
  amendments: 2000,
  amendmentsByOne: 200,
  amendmentBytesByOne: MIB,
  /** How many earlier rosters a roster names. */
  earlierRosters: 20_000,
  /** How many last records a removed member's forked log may keep. */
  logEnds: 100,
} as const;

/** The most of each thing that is read whole on one computer. These are no part of the format. */
export const READ_LIMITS = {
  /** UTF-16 with CRLF line ends takes up to four bytes for each one of the longest message. */
  messageFile: 4 * LIMITS.commitMessageBytes + 2,
  /** A key, its backup or a passphrase. */
  secret: 64 * KIB,
  ignoreFile: 16 * MIB,
  ignorePatterns: 500_000,
  /** Settings, contacts and notes in the home. */
  settings: 4 * MIB,
  /** The state and the cache of a working directory. */
  workdirFile: 500 * MIB,
  /** Git's files other than objects, and all that Git asks of the remote helper. */
  gitText: 64 * MIB,
  gitLine: 64 * KIB,
} as const;
