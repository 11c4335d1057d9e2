declare const BUILT_RELEASE: string;

/** The package's version and a hash of its source, filled in by the build. */
export const RELEASE = BUILT_RELEASE;
