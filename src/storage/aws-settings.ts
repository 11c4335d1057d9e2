// The variables and the two profile files that the AWS tools read. Nothing else is asked: no metadata
// address, and no program that a profile names.

import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeText } from '../core/text/decode-text.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import type { Environment } from '../system/settings.ts';

export interface Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string | undefined;
}

export interface AwsSettings {
  credentials: Credentials | null;
  /** The profile that gave them, or should have. Null if the variables did. */
  profile: string | null;
  endpoint: string | undefined;
  region: string | undefined;
  addressing: string | undefined;
}

/** In its standard spelling. What is wrong with one is left for `bucketProblem` to say. */
export function endpointIn(env: Environment): string | undefined {
  const typed = (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL)?.trim();
  if (!typed) return undefined;
  const url = typed.includes('://') ? typed : `https://${typed}`;
  return (URL.canParse(url) ? new URL(url).href : url).replace(/\/+$/, '');
}

/** `remembered` is the profile with which this computer first used the bucket. */
export function readAwsSettings(env: Environment, remembered: string | null): AwsSettings {
  const name = remembered ?? (env.AWS_PROFILE || 'default');
  const folder = join(env.HOME || env.USERPROFILE || homedir(), '.aws');
  const profile = {
    ...readSection(env.AWS_CONFIG_FILE || join(folder, 'config'), name),
    ...readSection(env.AWS_SHARED_CREDENTIALS_FILE || join(folder, 'credentials'), name),
  };
  const given = credentialsOf(
    env.AWS_ACCESS_KEY_ID,
    env.AWS_SECRET_ACCESS_KEY,
    env.AWS_SESSION_TOKEN,
  );
  const {
    aws_access_key_id: id,
    aws_secret_access_key: secret,
    aws_session_token: token,
  } = profile;
  return {
    credentials: given ?? credentialsOf(id, secret, token),
    profile: given ? null : name,
    endpoint: endpointIn(env) ?? endpointIn({ AWS_ENDPOINT_URL: profile.endpoint_url }),
    region: env.AWS_REGION || env.AWS_DEFAULT_REGION || profile.region,
    addressing: profile.addressing_style,
  };
}

function credentialsOf(...parts: (string | undefined)[]): Credentials | null {
  // A pasted key often brings a line end along, which no header can hold.
  const [accessKeyId, secretAccessKey, sessionToken] = parts.map(
    (one) => one?.replace(/[^!-~]/g, '') || undefined,
  );
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : null;
}

/** The settings under `s3 =` count as the profile's own, and those of other services not at all. */
function readSection(file: string, name: string): Environment {
  let text: string;
  try {
    text = decodeText(readBounded(file, READ_LIMITS.settings));
  } catch {
    return {};
  }
  const settings = new Map<string, string>();
  let [section, service] = ['', ''];
  for (const line of text.split('\n')) {
    const heading = /^\s*\[\s*(?:profile\s+)?"?([^\]"]*)"?\s*\]/.exec(line)?.[1];
    if (heading !== undefined) [section, service] = [heading.trim(), ''];
    const [, indent, key = '', value = ''] = /^(\s*)(\w+)\s*[=:](.*)$/.exec(line) ?? [];
    if (section !== name || !key) continue;
    const plain = value
      .replace(/\s[#;].*/, '')
      .trim()
      .replace(/^(["'])(.*)\1$/, '$2');
    if (!indent) service = plain ? '' : key;
    if (plain && ['', 's3'].includes(service)) settings.set(key.toLowerCase(), plain);
  }
  return Object.fromEntries(settings);
}
