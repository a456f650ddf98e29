import type { Browser } from '@playwright/test';
import { Unit } from '../../../shared/client/unit/unit.ts';
import { peakKbps } from '../../../shared/contract/video.ts';
import { gatewayOf } from '../../support/cameras.ts';
import { Desk } from '../../support/desk.ts';
import { rtspCamera } from '../../support/rtsp-camera.ts';
import type { Scope } from '../../support/scope.ts';
import { Site } from '../../support/site.ts';
import { family } from '../usage.ts';
import { openPage, type Stage } from './stage.ts';

export const cameraNames = (count: number) => Array.from({ length: count }, (_, index) => `cam-${index + 10}`);

/** Units, the server in a process of its own, the console's core with its relay, and the whole page. */
export async function vantageStage(browser: Browser, scope: Scope): Promise<Stage & { desk: Desk }> {
  const site = await Site.start(scope, { logLevel: 'info' });
  site.recordNothing();
  await site.addUnits(cameraNames(25), () => 'police');
  await site.serveApart();
  const desk = new Desk(await openPage(browser, scope));
  await desk.open(scope);
  await desk.signIn(site.server.apiUrl, 'dana');
  return {
    desk,
    page: desk.page,
    beside: family(desk.program.process.pid!),
    async publish(name, footage, fixed) {
      if (fixed) {
        const address = `rtsp://${await rtspCamera(scope, footage, 'user:secret')}/main`;
        const draft = { name, driver: 'rtsp', address, user: 'user', password: 'secret', always: true };
        return void (await gatewayOf(scope, await site.client('dana', { groups: [] })).add(draft, 'switch'));
      }
      const client = await site.client(name, { receive: false, kbps: peakKbps(footage.format) });
      const unit = new Unit(client, 'police', footage);
      scope.defer(() => unit.stop());
      unit.start();
    },
    watch: (name) =>
      desk
        .region('Groups')
        .getByRole('button', { name: new RegExp(`^${name} .*Live`) })
        .click(),
    leave: (name) => desk.tile(name).press('Delete'),
    video: (name) => desk.tile(name).locator('video'),
  };
}
