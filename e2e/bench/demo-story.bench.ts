import { startDemo } from '../support/demo.ts';
import { expect, test } from '../support/desk.ts';

// It is here because it takes the story's own hundred seconds.
test('the demo’s story brings a queue, an override and an emergency', async ({ scope, desk, page }) => {
  await page.goto((await startDemo(scope)).consoleUrl);
  const patiently = { timeout: 120_000 };
  await desk.accept('Market Junction camera');
  await expect(desk.region('Groups')).toContainText(/Patrol 12.*Queued 1/, patiently);
  await expect(page.getByRole('alert', { name: 'Override' })).toContainText(
    'Patrol 12 (Imminent peril) has displaced Market Junction camera.',
    patiently,
  );
  await desk.expectLive('Patrol 12', 'dashcam');
  await expect(desk.region('Emergencies')).toContainText('EmergencyPatrol 12', patiently);
});
