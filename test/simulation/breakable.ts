// One bundle of the simulation and the classes that tests break. Some of the source is imported only
// when it is needed, which would take real time outside a bundle.

export { HostedProject } from '../../src/host/hosted-project.ts';
export { PackRewriter } from '../../src/operations/purge/rewrite-packs.ts';
export { LogWriter } from '../../src/storage/log-writer.ts';
export { Journal } from '../../src/store/journal.ts';
export { ProjectView } from '../../src/store/project-view.ts';
export { StoredContents } from '../../src/store/stored-contents.ts';
export { simulatePartial } from './simulate.ts';
