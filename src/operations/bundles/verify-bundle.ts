import { formatProject } from '../../format/text-forms.ts';
import { BundleFile } from './bundle-file.ts';
import type { Session } from '../../session/session.ts';

/** Checks every hash and signature in a bundle. It needs neither the project nor a key to it. */
export function verifyBundle(session: Session, name: string) {
  return BundleFile.open(session, name, async (bundle) => {
    const { needs, ...counts } = await bundle.verify();
    return { project: formatProject(bundle.roster.project), whole: needs.length === 0, ...counts };
  });
}
