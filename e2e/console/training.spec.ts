import { anotherDesk, expect, test } from '../support/desk.ts';
import { drill } from '../support/drill.ts';
import { pictureIn } from '../support/pictures.ts';

test('a good and a poor trainee get different, correct scores', async ({ browser, scope, site, desk: tess, page }) => {
  await site.addUser('pete', 'Pete', 'dispatcher', ['police']);
  await tess.open(scope);
  await tess.signIn(site.server.apiUrl, 'tess');
  const [dana, pete] = await Promise.all(['dana', 'pete'].map((user) => anotherDesk(browser, scope, site, user)));
  await tess.button('Training').click();
  await page
    .getByLabel('Scenario file')
    .setInputFiles({ name: 'drill.yaml', mimeType: 'text/yaml', buffer: Buffer.from(JSON.stringify(drill)) });
  await tess.button('Start Drill').click();
  for (const name of ['Dana', 'Pete']) await page.getByLabel(name, { exact: true }).check();
  await tess.button('Invite').click();
  for (const trainee of [dana, pete]) await trainee.button('Join the exercise').click();

  for (const trainee of [dana, pete]) {
    await trainee.accept('Medic');
    await expect(trainee.region('Emergencies')).toContainText('ExerciseEmergencyPatrol');
  }
  await dana.expectLive('Medic', 'collision');
  await expect(dana.tile('Medic')).toContainText('Exercise');
  await dana.button('Acknowledge Patrol').click();
  await dana.tile('Medic').dragTo(dana.region('Groups').getByText('Commander', { exact: true }));
  await pete.page.keyboard.press('t');
  await pete.button('Revoke Medic').click();

  const cell = page.getByRole('list', { name: 'Dana’s screen' }).getByRole('listitem').filter({ hasText: 'Medic' });
  await expect.poll(async () => (await pictureIn(cell))?.scene).toBe('collision');
  await expect(page.getByRole('article', { name: 'Dana' })).toContainText('60 of 60');
  await expect(page.getByRole('article', { name: 'Pete' })).toContainText('10 of 50');
  await tess.button('End').click();
  await page.getByRole('dialog').getByRole('button', { name: 'End' }).click();
  await expect(tess.button('Dana 100 of 100 (100%)')).toBeVisible();
  await tess.button('Pete 10 of 100 (10%)').click();
  await expect(tess.region('Objectives').getByRole('listitem')).toHaveText([/Met$/, /Missed$/, /Missed$/, /Missed$/]);
  await page.getByLabel('Trainer’s notes').fill('<b>Leave</b> the medic on.');
  await tess.button(/Patrol raises an emergency/).press('Enter');
  await tess.button('Play').click();
  await expect
    .poll(async () => (await pictureIn(page.getByRole('article', { name: 'Patrol' })))?.scene)
    .toBe('dashcam');
  await expect(page.getByText('Saved. The trainee can read them.')).toBeVisible();

  await expect(pete.region('Groups')).toContainText('Police');
  await pete.button('Training').click();
  await pete.button('Pete 10 of 100 (10%)').click();
  await pete.page.emulateMedia({ media: 'print' });
  await expect(pete.page.getByRole('article', { name: 'Report' })).toContainText(
    /10 of 100.*<b>Leave<\/b> the medic on.*Cut off Medic/,
  );
  await expect(pete.button('Live')).toBeHidden();
});

test('a scenario made in the editor runs, and a real emergency breaks through it', async ({
  site,
  scope,
  desk,
  page,
}) => {
  site.setProfile('dispatcher', { rights: [...site.store.policies.profile('dispatcher')!.rights, 'train'] });
  await desk.open(scope);
  await desk.signIn(site.server.apiUrl, 'dana');
  await desk.button('Training').click();
  await desk.button('Add scenario').click();
  await page.getByLabel('Name', { exact: true }).fill('Mine');
  await desk.button('Add unit').click();
  await desk.choose('Footage', 'Generated: fire');
  await page.getByRole('application', { name: 'Map' }).click({ position: { x: 90, y: 90 } });
  await expect(page.getByLabel('Latitude')).toHaveValue(/^52\.2/);
  const lane = page.getByRole('group', { name: 'Unit 2' });
  await lane.dblclick();
  await lane.getByRole('button').dragTo(lane.getByText('Unit 2'));
  await expect(page.getByLabel('At (seconds)')).toHaveValue('0');
  await desk.button('Add objective').click();
  await expect(page.getByRole('alert')).toHaveText('New objective: text: must not be empty');
  await page.getByRole('textbox', { name: 'Objective' }).fill('Watch the fire');
  await desk.button('Save').click();
  await expect(page.getByText('Saved', { exact: true })).toBeVisible();
  await desk.button('Back to the scenarios').click();
  await desk.button('Practise Mine').click();
  await desk.accept('Unit 2');
  await desk.expectLive('Unit 2', 'fire');

  await (await site.client('fred')).raise('fire', 'emergency');
  await expect(desk.region('Emergencies')).toContainText('this is not the exerciseFred');
  await page.keyboard.press('e');
  await desk.button('Acknowledge Fred').click();
  await expect(desk.button('Acknowledge Fred')).toHaveText('Acknowledged');
  await desk.button('Join the exercise').click();
  await expect(page.getByRole('region', { name: 'Exercise', exact: true })).toContainText('MineRunning');
});
