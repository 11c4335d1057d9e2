import type { ListenAddress } from '../../format/text-forms.ts';

/** Whether and where a daemon is to be a host. */
export type Hosting = ListenAddress | 'off' | 'as before';
