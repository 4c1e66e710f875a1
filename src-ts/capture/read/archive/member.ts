// A file inside an archive.
export interface Member {
  path: string;
  size: number;
}

/** Unlike those of a tar file, these can be read in any order. */
export interface ZipMember extends Member {
  read(): AsyncGenerator<Uint8Array>;
}

/** macOS adds a hidden twin of each file. */
export const isHidden = (path: string): boolean => /(^|\/)\._/.test(path);
