import type { JSX } from "preact";
import { notice } from "../state/notice";

/** Floats over the page, so that a message moves nothing and is seen wherever the visitor has scrolled to. */
export function NoticeBar(): JSX.Element {
  const current = notice.value;
  return (
    <div id="notice" role="alert">
      {current && (
        <div class={current.isError ? "notice error" : "notice"}>
          <p>{current.title}</p>
          <button
            type="button"
            onClick={() => {
              notice.value = undefined;
            }}
          >
            Dismiss
          </button>
          {current.detail && <pre>{current.detail}</pre>}
        </div>
      )}
    </div>
  );
}
