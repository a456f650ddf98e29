import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { probeMatch } from '../../server-stub/simulator/ip-camera/discovery-service.ts';
import { envelope, tag } from '../../shared/protocol/onvif/envelope.ts';
import { login, online, onvifCamera, right } from '../support/cameras.ts';
import { descendantsOf, Program } from '../support/programs.ts';
import { offerFrom, test } from '../support/protocol.ts';
import { password } from '../support/site.ts';

test('R-5.1.3.2.2-001 behaviour 5: multicast discovery lists a camera once, at the address that it answered from', async ({
  scope,
}) => {
  const probe = envelope([tag('MessageID', 'PROBE')], tag('Probe'));
  const addresses = [
    'http://[fe80::1]/onvif/v6',
    'http://169.254.3.4/onvif/local',
    '\n http://127.0.0.1:8080/onvif/device_service',
  ];
  const replies = [probeMatch(probe, { id: 'urn:uuid:1', name: 'Yard & gate', addresses }), 'not XML'];
  const responder = `const socket = require('dgram').createSocket('udp4');
    socket.on('message', (probe, from) => ${JSON.stringify(replies)}.forEach((reply) =>
      socket.send(reply.replace('PROBE', /urn:uuid:[\\w-]+/.exec(probe)[0]), from.port, from.address)));
    socket.bind(3702, () => {
      socket.addMembership('239.255.255.250', '127.0.0.1');
      require('child_process').spawn(process.argv[1], process.argv.slice(2), { stdio: 'inherit' }).on('exit', process.exit);
    });`;
  const network = 'ip link set lo up multicast on && ip route add 239.0.0.0/8 dev lo && exec "$@"';
  const wrapper = ['unshare', '-rn', 'sh', '-c', network, 'sh', process.execPath, '-e', responder];
  expect(await new Program(scope, 'vantage', ['cameras', 'discover'], {}, wrapper).result()).toMatchObject({
    code: 0,
    stdout: 'http://127.0.0.1:8080/onvif/device_service\tYard & gate\tSimulated\n',
  });
});

test('vantage cameras imports a file, runs its cameras and an outside driver, and shows no password anywhere', async ({
  scope,
  site,
}) => {
  const { camera } = await onvifCamera(scope);
  const [data, files] = [scope.folder(), scope.folder()];
  const [module, log, csv] = ['driver.mjs', 'orders', 'cameras.csv'].map((name) => join(files, name));
  writeFileSync(
    module,
    `import { appendFileSync } from 'node:fs';
    export default { label: 'Test matrix', async connect({ address, password }) {
      const note = async (text) => appendFileSync(${JSON.stringify(log)}, address + ' ' + text + '\\n');
      const recall = async () => { throw new Error('It did not like ' + password + '.'); };
      return { description: 'A matrix', head: { move: ({ pan }) => note(pan), stop: () => note('stop'), presets: async () => [], recall } };
    } };`,
  );
  const quoted = `"${login.password.replace('"', '""')}"`;
  const rows = [
    `Dome;${camera.address};;;operator;${quoted};Police;"Gate, North";51,5;-0,12`,
    `Matrix;bay-4;tvnp;rtsp://127.0.0.1:${camera.ports.rtsp}/main;operator;${quoted};police;;;`,
  ];
  writeFileSync(
    csv,
    ['Camera list', 'Name;IP Address;Driver;Stream;User name;Password;Group;Tags;Lat;Lon', ...rows].join('\r\n'),
  );
  const run = (...words: string[]) =>
    new Program(scope, 'vantage', ['cameras', ...words, '--data', data], { VANTAGE_PASSWORD: password });
  const account = ['--server', site.server.apiUrl, '--user', 'dana'];

  expect((await run('import', csv, ...account).result()).stdout).toMatch(
    /Line 3\tadd\t.*\nLine 4\terror\tMatrix\t"driver" must be one of/,
  );
  expect((await run('add-driver', 'tvnp', module).result()).stdout).toBe('Added Test matrix as "tvnp".\n');
  const gateway = run();
  const imported = await run('import', csv, ...account).result();
  expect(imported).toMatchObject({ code: 0, stdout: expect.stringMatching(/added\tDome.*\n.*added\tMatrix/) });

  const dana = await site.client('dana');
  const [dome, matrix] = await Promise.all([online(dana, 'Dome'), online(dana, 'Matrix')]);
  expect((await dana.api.call('listUnits', { user: dome.user })).units).toMatchObject([
    { tags: ['gate', 'north'], location: { latitude: 51.5, longitude: -0.12 } },
  ]);
  await dana.steer({ cameras: [matrix], order: right });
  expect(readFileSync(log, 'utf8')).toContain('bay-4 0.5\n');
  await expect(dana.steer({ cameras: [matrix], order: { action: 'recall', preset: '1' } })).rejects.toThrow(
    'Matrix: It did not like •••.',
  );
  await dana.dial({ kind: 'pull', to: [matrix] });
  await new Promise((resolve) => void offerFrom(dana, matrix.user).then((offer) => offer.once('rtp', resolve)));

  const processes = [gateway.process.pid!, ...descendantsOf(gateway.process.pid!).map(({ pid }) => pid)];
  const everything = [
    ...processes.flatMap((pid) => ['cmdline', 'environ'].map((part) => readFileSync(`/proc/${pid}/${part}`, 'utf8'))),
    ...readdirSync(data).map((file) => readFileSync(join(data, file), 'utf8')),
    readFileSync(site.logFile, 'utf8'),
    JSON.stringify([
      imported,
      gateway.stdout,
      gateway.stderr,
      await run('list').result(),
      await run('test', dome.user).result(),
    ]),
  ].join();
  expect(everything).toContain('Picture: 640×360 at 10 fps');
  expect(everything).not.toMatch(/p@ss|p%40ss/);

  const second = run();
  await second.printed(/Another gateway is running them/);
  await gateway.stop('SIGKILL');
  await second.printed(/Dome: standby/);
  expect((await run('remove', dome.user, ...account).result()).code).toBe(0);
  expect(site.store.users.find(dome.user)).toBeUndefined();
});
