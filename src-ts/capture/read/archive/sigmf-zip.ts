// A .sigmf.zip: the two files of one recording in a ZIP archive.
import { badFile, firstBytes } from '../bytes.js';
import { describeRecording, MAX_META_BYTES, type Recording, type Stated } from '../sigmf.js';
import type { ZipMember } from './member.js';

/** Undefined if the archive has no SigMF metadata. */
export async function findRecording(
  path: string,
  members: ZipMember[],
  stated: Stated,
): Promise<{ recording: Recording; data: ZipMember } | undefined> {
  const [meta, another] = members.filter((member) => member.path.endsWith('.sigmf-meta'));
  if (meta === undefined) return undefined;
  const refuse = (flaw: string): never =>
    badFile(`This ZIP archive holds ${flaw}. Unpack it, and name what it held.`);
  if (another) refuse('several recordings');
  if (meta.size > MAX_META_BYTES) refuse(`over ${MAX_META_BYTES} bytes of metadata`);
  const data =
    members.find((member) => member.path === meta.path.replace(/meta$/, 'data')) ??
    refuse('no .sigmf-data beside its metadata');
  const json = await firstBytes(meta.read(), meta.size + 1);
  return { recording: await describeRecording(path, json, stated, async () => data.size), data };
}
