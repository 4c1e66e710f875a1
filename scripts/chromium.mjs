// CHROMIUM names the browser if it is not on the PATH.
import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

export const launchChromium = () =>
  chromium.launch({
    executablePath:
      process.env.CHROMIUM ??
      execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    args: [
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
