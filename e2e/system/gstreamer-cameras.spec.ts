import { expect, test } from '../support/desk.ts';
import { balloonIn } from '../support/pictures.ts';
import { gstreamerCamera, rampFile } from '../support/rtsp-camera.ts';

test('R-6.1-001 High-profile video from GStreamer’s RTSP server is imported from CSV, and a motion trigger brings it on screen', async ({
  scope,
  dana,
  page,
}) => {
  const file = rampFile(
    scope,
    '-vf',
    "drawbox=x=0:y=0:w=80:h=80:c=magenta:t=fill:enable='lt(mod(t,0.5),0.25)'",
    '-profile:v',
    'high',
    '-bf',
    '0',
  );
  const server = await gstreamerCamera(scope, { '/yard': `filesrc location=${file} ! qtdemux ! rtph264pay name=pay0` });
  await dana.button('Cameras').click();
  await dana.button('Import cameras').click();
  await page.getByLabel('CSV file').setInputFiles({
    name: 'cameras.csv',
    mimeType: 'text/csv',
    buffer: Buffer.from(`name,url,group,transport\nYard,${server}/yard,Police,UDP`),
  });
  await dana.button('Test and add them').click();
  await expect(page.getByText('Cameras added: 1.')).toBeVisible();
  await dana.button('Triggers').click();
  await dana.button('Add trigger').click();
  await page.getByLabel('Name').fill('Intruder');
  await dana.choose('Unit', 'Yard');
  await dana.button('Mark none').click();
  await dana.button('Row 1, column 1').click();
  await dana.button('Save').click();
  await expect(page.getByText('Intruder: motion at Yard.')).toBeVisible();
  await dana.button('Live').click();
  await expect.poll(async () => (await balloonIn(dana.tile('Yard'))).share, { intervals: [70] }).toBeGreaterThan(0.05);
});
