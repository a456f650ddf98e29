import { Option, type Command } from 'commander';
import { pino } from 'pino';
import { Role } from '../../shared/contract/identity.ts';
import { collect } from '../../shared/host/command.ts';
import { Administration } from '../service/administration.ts';
import { randomPassword } from '../service/credentials.ts';
import { Gate } from '../service/gate.ts';
import { openInstallation } from '../store/installation.ts';
import { openStore, type Store } from '../store/store.ts';
import { dataOption, passwordFileOption } from './options.ts';
import { givenPassword, type PasswordOptions } from './password.ts';

interface Options extends PasswordOptions {
  data: string;
  name?: string;
}

/** Works on the database itself. A running server sees the change within a second. */
export async function administer(
  folder: string,
  work: (admin: Administration, store: Store) => unknown,
): Promise<void> {
  const installation = openInstallation(folder);
  const store = openStore(installation);
  try {
    await work(new Administration(installation, store, new Gate(store, pino({ level: 'silent' }))), store);
  } finally {
    store.db.close();
  }
}

/** Uses the password given, or makes one and shows it this once. */
async function withPassword(
  user: string,
  options: PasswordOptions,
  store: (password: string) => Promise<void>,
): Promise<void> {
  const given = givenPassword(options);
  const password = given ?? randomPassword();
  await store(password);
  console.log(given ? `Password set for ${user}.` : `Password for ${user} (shown only now): ${password}`);
}

function table(rows: string[][]): void {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = rows[0]?.map((_, column) => width(column)) ?? [];
  for (const row of rows)
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}

export function addAccountCommands(program: Command): void {
  const user = program.command('user').description('add, list and remove users');
  const group = program.command('group').description('add, list and remove groups and their members');
  const command = (parent: Command, usage: string, description: string): Command =>
    parent.command(usage).description(description).addOption(dataOption());

  command(user, 'add <id>', 'add a user')
    .option('--name <text>', 'the name that people see (default: the ID)')
    .addOption(new Option('--role <role>').choices(Role.options).makeOptionMandatory())
    .option('--group <id>', 'make them a member; can be repeated', collect)
    .addOption(passwordFileOption())
    .action((id: string, options: Options & { role: Role; group?: string[] }) =>
      administer(options.data, (admin) =>
        withPassword(id, options, (password) =>
          admin.addUser({ id, name: options.name ?? id, role: options.role, groups: options.group, password }),
        ),
      ),
    );
  command(user, 'password <id>', 'set a new password and sign the user out everywhere')
    .addOption(passwordFileOption())
    .action((id: string, options: Options) =>
      administer(options.data, (admin) => withPassword(id, options, (password) => admin.setPassword(id, password))),
    );
  command(user, 'remove <id>', 'remove a user').action((id: string, { data }: Options) =>
    administer(data, (admin) => admin.removeUser(id)),
  );
  command(user, 'list', 'list the users').action(({ data }: Options) =>
    administer(data, (_, { users, groups }) => {
      const groupsOf = (id: string): string =>
        groups
          .of(id)
          .map((each) => each.id)
          .join(' ');
      table([
        ['ID', 'NAME', 'ROLE', 'GROUPS'],
        ...users.list().map(({ id, name, role }) => [id, name, role, groupsOf(id)]),
      ]);
    }),
  );

  command(group, 'add <id>', 'add a group')
    .option('--name <text>', 'the name that people see (default: the ID)')
    .action((id: string, { data, name }: Options) =>
      administer(data, (admin) => admin.addGroup({ id, name: name ?? id })),
    );
  command(group, 'remove <id>', 'remove a group').action((id: string, { data }: Options) =>
    administer(data, (admin) => admin.removeGroup(id)),
  );
  for (const verb of ['add', 'remove']) {
    command(group, `${verb}-member <group> <user>`, `${verb} a member`).action(
      (id: string, member: string, { data }: Options) =>
        administer(data, (admin) => admin.setMembership(id, member, verb === 'add')),
    );
  }
  command(group, 'list', 'list the groups').action(({ data }: Options) =>
    administer(data, (_, { users, groups }) =>
      table([
        ['ID', 'NAME', 'MEMBERS'],
        ...groups.list().map(({ id, name }) => [id, name, String(users.membersOf(id).length)]),
      ]),
    ),
  );
}
