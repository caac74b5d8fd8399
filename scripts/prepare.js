import { execSync } from 'node:child_process';
import { existsSync, realpathSync, rmSync } from 'node:fs';

// npm runs this to pack and to install from git, where a build is needed. It also runs it for `npm ci`, `npm install`
// and `npx caregate` in a checkout, where a build would only be a wait.
const { npm_command: command, npm_config_global: global, npm_config_local_prefix: project } = process.env;
const inCheckout = global !== 'true' && project !== undefined && realpathSync(project) === process.cwd();

if (!(inCheckout && ['ci', 'install', 'exec'].includes(command))) {
  if (!existsSync('node_modules/typescript')) {
    // npm hands --global on to the install that should fetch them, and would end with a link to its deleted clone.
    console.error(`Caregate cannot be built without its development dependencies. In a checkout, run npm ci first.
To install it globally from git, run: npm install --global "./$(npm pack --silent <git URL>)"`);
    process.exit(1);
  }
  // What an earlier build left of a file that is gone would be packed.
  rmSync('dist', { recursive: true, force: true });
  // Standard output is for npm's own answer, such as the tarball's name.
  execSync('npm run build', { stdio: ['ignore', 2, 2] });
}
