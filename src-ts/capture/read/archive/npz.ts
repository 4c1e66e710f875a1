// NumPy's .npz: a ZIP archive of .npy files.
import { show } from '../../../support/errors.js';
import { badFile, firstBytes } from '../bytes.js';
import type { ZipMember } from './member.js';

/** A header of 128 bytes and one number: a setting, such as the sample rate. */
const SCALAR_BYTES = 128 + 16;
/** Strings, pickled objects, dates and durations. */
const NO_NUMBERS = /['"]descr['"]\s*:\s*['"][<>|=]?[USOMm]/;

const holdsSymbols = async ({ size, read }: ZipMember): Promise<boolean> =>
  size > SCALAR_BYTES && !NO_NUMBERS.test((await firstBytes(read(), 128)).toString('latin1'));

/** The one array that is no setting or remark. */
export async function findArray(members: ZipMember[]): Promise<ZipMember> {
  const all = members.filter(({ path }) => path.endsWith('.npy'));
  if (all.length === 0)
    badFile(
      'This file is a ZIP archive with no NumPy array or SigMF recording, as .xlsx is. Unpack it, or save it as CSV.',
    );
  if (all.length === 1) return all[0];
  const arrays: ZipMember[] = [];
  for (const member of all) if (await holdsSymbols(member)) arrays.push(member);
  if (arrays.length === 1) return arrays[0];
  const names = (arrays.length > 0 ? arrays : all)
    .slice(0, 8)
    .map(({ path }) => show(path.slice(0, -4)));
  return badFile(
    `The archive holds several arrays: ${names.join(', ')}. Save the one with the symbols, as in numpy.save('symbols.npy', numpy.load(file)[${names[0]}]).`,
  );
}
