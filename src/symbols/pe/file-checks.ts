// Says whether a file that was found by its name is of the build that is wanted.
import { HaltpointError } from "../../base/errors.js";
import { openPeFile, type WantedPe, whyNotBuild } from "../../targets/pe-image.js";
import { pdbIdentity } from "../pdb/open-pdb.js";

/** What an error says of a file, without the file's name. */
export const problemWith = (path: string, { message }: HaltpointError): string =>
  message.replace(`Cannot open ${path}: `, "").replace(`Cannot use ${path}: `, "").replace(/\.$/, "");

function whyNot(path: string, check: () => string | undefined): string | undefined {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof HaltpointError)) throw error;
    return problemWith(path, error);
  }
}

export const whyNotPdb = (path: string, id: string): string | undefined =>
  whyNot(path, () => {
    const found = pdbIdentity(path);
    return found === id.toUpperCase() ? undefined : `it is for the build ${found}, and the module's is ${id}`;
  });

export const whyNotPe = (path: string, wanted: WantedPe): string | undefined =>
  whyNot(path, () => {
    const pe = openPeFile(path);
    try {
      return whyNotBuild(pe, wanted);
    } finally {
      pe.source.close();
    }
  });
