// test/system/storage runs the same suite on a bucket.

import { rmSync } from 'node:fs';
import { describe } from 'vitest';
import { piecesIn } from '../hosts/helpers.ts';
import { acceptanceSuite } from './acceptance.ts';
import { folderSite } from './folders.ts';

describe('an upd', () =>
  acceptanceSuite(async (team) => {
    const host = await team.spareHost();
    await team.answerInvitations(host);
    return {
      host: host.address,
      locks: true,
      setDown: (isDown) => team.network.down[isDown ? 'add' : 'delete'](host.key),
      loseBlock() {
        const { blocks } = host.service.accepted(team.projectId)!.project;
        rmSync(piecesIn(host.directory)[0]);
        for (const id of blocks.ids()) blocks.whole(id);
      },
    };
  }));

describe('a folder', () => acceptanceSuite(folderSite));
