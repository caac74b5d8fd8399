import { asOwner, type Check, failure, type Finding, MIGRATE, OUR_TABLES, rowsOf, TABLE_NAME } from './findings.js';
import { appendOnlyTables, guardsOf } from './triggers.js';

export const checkRestricted: Check = async (client) => {
  const rows = await rowsOf<{ reason: string }>(
    client,
    `SELECT reason FROM pg_roles r, LATERAL (SELECT CASE
       WHEN rolsuper THEN 'is a superuser'
       WHEN rolbypassrls THEN 'has BYPASSRLS'
       WHEN rolreplication THEN 'has REPLICATION'
       WHEN rolname IN ('pg_read_server_files', 'pg_write_server_files', 'pg_execute_server_program')
         THEN 'can reach the server''s files'
       WHEN EXISTS (SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
         WHERE nspname = 'caregate' AND relowner = r.oid) THEN 'owns Caregate''s tables'
       -- Before PostgreSQL 16, such a role can make itself a member of the owner.
       WHEN rolcreaterole AND current_setting('server_version_num')::int < 160000 THEN 'has CREATEROLE'
     END AS reason) AS found
     WHERE pg_has_role(r.oid, 'MEMBER') AND reason IS NOT NULL
     ORDER BY rolsuper DESC LIMIT 1`,
  );
  return rows.map(({ reason }) =>
    failure(
      `The role of DATABASE_APP_URL (or one it belongs to) ${reason}, so it could bypass row-level security.`,
      'Use a role that owns nothing, and was made with LOGIN alone.',
    ),
  );
};

/** The role has the rights that `migrate` grants, and no others. */
export const checkRoles: Check = async (client, now) => {
  const unrestricted = await checkRestricted(client, now);
  if (unrestricted.length > 0) return unrestricted;
  const tables = await rowsOf<{ name: string; role: string; rights: string; due: boolean }>(
    client,
    `SELECT ${TABLE_NAME} AS name, quote_ident(current_user) AS role, string_agg(privilege, ', ') AS rights, due
     FROM pg_class c, unnest('{SELECT,INSERT,UPDATE,DELETE,TRUNCATE,TRIGGER}'::text[]) AS privilege, LATERAL (
       SELECT NOT relispartition AND (privilege IN ('SELECT', 'INSERT') OR privilege IN ('UPDATE', 'DELETE')
         AND relname <> ALL($1::name[])) AS due) AS expected
     WHERE ${OUR_TABLES} AND has_table_privilege(c.oid, privilege) <> due GROUP BY 1, due ORDER BY 1`,
    [appendOnlyTables],
  );
  const functions = await rowsOf<{ name: string; open: boolean }>(
    client,
    `SELECT format('caregate.%I', proname) AS name, has_function_privilege('public', oid, 'EXECUTE') AS open
     FROM pg_proc WHERE pronamespace = to_regnamespace('caregate') AND prosecdef
       AND (has_function_privilege('public', oid, 'EXECUTE') OR NOT has_function_privilege(oid, 'EXECUTE')) ORDER BY 1`,
  );
  return [
    ...tables.map(({ name, role, rights, due }) =>
      due
        ? failure(`${role} lacks ${rights} on ${name}.`, MIGRATE)
        : failure(
            `${role} has ${rights} on ${name}, and must not.`,
            asOwner(`REVOKE ${rights} ON ${name} FROM ${role}, PUBLIC`),
          ),
    ),
    ...functions.map(({ name, open }) =>
      failure(open ? `Every role may call ${name}, which crosses tenants.` : `The role may not call ${name}.`, MIGRATE),
    ),
  ];
};

interface Policy {
  name: string;
  command: string;
  permissive: boolean;
  using: string | null;
  check: string | null;
}

/** PostgreSQL prints a condition with casts, brackets and aliases of its own choosing. */
const essenceOf = (condition: string | null) => condition?.replace(/::\w+|AS "?nullif"?|[\s()]/gi, '').toLowerCase();
const SAME_TENANT = essenceOf(`organization_id = SELECT nullif(current_setting('caregate.organization_id', true), '')`);
const INSIDE_FUNCTION = essenceOf('current_user <> session_user');

const isolates = ({ command, permissive, using, check }: Policy) =>
  permissive && command === '*' && essenceOf(using) === SAME_TENANT && essenceOf(check) === SAME_TENANT;
const servesFunctions = ({ command, using }: Policy) => command === 'r' && essenceOf(using) === INSIDE_FUNCTION;

interface Table {
  name: string;
  forced: boolean;
  policies: Policy[];
  triggers: { name: string; enabled: boolean }[];
}

function findingsOn({ name, forced, policies, triggers }: Table): Finding[] {
  const findings: Finding[] = [];
  const add = (problem: string, statement: string) => findings.push(failure(problem, asOwner(statement)));
  if (!forced)
    add(
      `Row-level security is not forced on ${name}.`,
      `ALTER TABLE ${name} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`,
    );
  if (!policies.some((policy) => policy.name === 'tenant' && isolates(policy)))
    add(
      `The tenant policy of ${name} is missing or altered.`,
      `DROP POLICY IF EXISTS tenant ON ${name}; CALL caregate.isolate_tenants('${name}')`,
    );
  // A row passes if any permissive policy lets it, so one more opens the table.
  for (const policy of policies)
    if (policy.permissive && policy.name !== 'tenant' && !servesFunctions(policy))
      add(`The policy ${policy.name} opens ${name} beyond its tenant.`, `DROP POLICY ${policy.name} ON ${name}`);
  for (const { name: trigger } of triggers.filter(({ enabled }) => !enabled))
    add(`The trigger ${trigger}, which guards ${name}, is disabled.`, `ALTER TABLE ${name} ENABLE TRIGGER ${trigger}`);
  for (const trigger of guardsOf(name).filter((guard) => !triggers.some((each) => each.name === guard)))
    findings.push(
      failure(
        `The trigger ${trigger}, which guards ${name}, is gone.`,
        'Find out who dropped it. As the owner, create it again as the files in drizzle/ do.',
      ),
    );
  return findings;
}

export const checkPolicies: Check = async (client) => {
  const tables = await rowsOf<Table>(
    client,
    `SELECT ${TABLE_NAME} AS name, relrowsecurity AND relforcerowsecurity AS forced,
       (SELECT coalesce(json_agg(json_build_object('name', quote_ident(polname), 'command', polcmd, 'permissive', polpermissive,
          'using', pg_get_expr(polqual, c.oid), 'check', pg_get_expr(polwithcheck, c.oid))), '[]')
        FROM pg_policy WHERE polrelid = c.oid) AS policies,
       (SELECT coalesce(json_agg(json_build_object('name', quote_ident(tgname), 'enabled', tgenabled IN ('O', 'A'))), '[]')
        FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal) AS triggers
     FROM pg_class c WHERE ${OUR_TABLES} ORDER BY 1`,
  );
  return tables.flatMap(findingsOn);
};
