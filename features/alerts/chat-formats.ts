import type { WebhookFormat } from '../../model/night/settings';
import { clipped, counted } from '../../model/text';

/** The body that each service asks for. Its text has names from users' files, which must stay text there. */

export type Message = { text: string };

interface ChatFormat {
  hosts: RegExp;
  /** The most that the service shows whole, in UTF-16 units of the body. */
  maxLength: number;
  bodyOf(lines: readonly string[]): object;
}

/** No reader sees it, and no service reads a mention across it. */
const GAP = '\u200b';
/** Lines are cut shorter until all fit, since an alert that is left out is never sent again. */
const LINE_LENGTHS = [600, 300, 150];

/** Services other than the four, such as Mattermost, show the `text` of plain JSON. */
function withoutMentions(text: string): string {
  return text.replace(/<(?=[!@#]|users\/|at>)|(?<!\w)@(?=\w)/gi, `$&${GAP}`);
}

/** Nothing in a code block is markup, as long as nothing in it ends the block. */
function fenced(lines: readonly string[]): string {
  return `\`\`\`\n${lines.join('\n').replace(/[`<]/g, `$&${GAP}`)}\n\`\`\``;
}

const CHATS: Readonly<Record<Exclude<WebhookFormat, 'json'>, ChatFormat>> = {
  slack: {
    hosts: /^hooks\.slack(-gov)?\.com$/,
    // It cuts a longer text into several messages.
    maxLength: 4000,
    bodyOf: (lines) => ({
      text: lines.join('\n').replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
      mrkdwn: false,
      unfurl_links: false,
    }),
  },
  teams: {
    hosts: /\.(webhook\.office\.com|logic\.azure\.com|api\.powerplatform\.com)$/,
    // Half of its 28 KB.
    maxLength: 7000,
    bodyOf: (lines) => ({
      type: 'message',
      attachments: [
        {
          contentType: 'application/vnd.microsoft.card.adaptive',
          contentUrl: null,
          content: {
            $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
            type: 'AdaptiveCard',
            version: '1.2',
            // A TextBlock would read Markdown.
            body: lines.map((text, at) => ({
              type: 'RichTextBlock',
              inlines: [{ type: 'TextRun', text, ...(at === 0 && { weight: 'Bolder' }) }],
            })),
          },
        },
      ],
    }),
  },
  discord: {
    hosts: /(^|\.)discord(app)?\.com$/,
    maxLength: 2000,
    bodyOf: (lines) => ({ content: fenced(lines), allowed_mentions: { parse: [] } }),
  },
  'google-chat': {
    hosts: /^chat\.googleapis\.com$/,
    // It takes 32,000 bytes, and shows 4,096 characters.
    maxLength: 4000,
    bodyOf: (lines) => ({ text: fenced(lines) }),
  },
};

export function formatOfHost(host: string): WebhookFormat {
  return (Object.entries(CHATS).find(([, { hosts }]) => hosts.test(host))?.[0] as WebhookFormat | undefined) ?? 'json';
}

/** A chat gets as many of the first lines as fit, and the count of the rest. */
export function bodyOf(message: Message, format: WebhookFormat): string {
  const text = withoutMentions(message.text);
  if (format === 'json') return `${JSON.stringify({ ...message, text })}\n`;
  const chat = CHATS[format];
  const cuts = LINE_LENGTHS.map((length) => text.split('\n').map((line) => clipped(line, length)));
  const lines = cuts.find((cut) => JSON.stringify(chat.bodyOf(cut)).length <= chat.maxLength) ?? cuts.at(-1)!;
  const bodyWith = (count: number): string => {
    const rest = count < lines.length ? [`And ${counted(lines.length - count, 'more line')}.`] : [];
    return JSON.stringify(chat.bodyOf([...lines.slice(0, count), ...rest]));
  };
  let count = 1;
  while (count < lines.length && bodyWith(count + 1).length <= chat.maxLength) count++;
  return bodyWith(count);
}
