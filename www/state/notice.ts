// The one message that the page shows at a time.

import { signal } from "@preact/signals";
import { messageOf } from "../protocol";

interface Notice {
  title: string;
  /** Shown as it is, with its line breaks: often a line from a file. */
  detail?: string;
  isError: boolean;
}

export const notice = signal<Notice | undefined>(undefined);

export function complain(title: string, cause?: unknown): void {
  notice.value = { title, isError: true, detail: cause === undefined ? undefined : messageOf(cause) };
}

export function inform(title: string, detail?: string): void {
  notice.value = { title, detail, isError: false };
}
