// The log and the line monitor, both newest first.

const LOG_LINES = 200;

function showLog(entries, afresh) {
  if (afresh) $("log").replaceChildren();
  for (const [, time, kind, text] of entries) {
    $("log").prepend(html("li", { class: kind },
      html("time", {}, time.slice(11, 19)), html("b", {}, kind), html("span", {}, text)));
  }
  while ($("log").children.length > LOG_LINES) $("log").lastChild.remove();
}

async function watchLine() {
  if ($("monitor").open && !$("hold").checked && !document.hidden) {
    try {
      const reply = await fetch(address("frames", $("idle").checked ? { idle: 1 } : {}));
      const { sent, received, damaged, frames } = await reply.json();
      setText($("counts"), `${sent} sent, ${received} received, ${damaged} damaged`);
      $("frames").replaceChildren(...frames.reverse().map(([time, outward, words, hex]) =>
        html("li", {}, html("time", {}, time.slice(11, 23)), outward ? "→ " : "← ", words,
          html("span", { class: "quiet" }, hex))));
    } catch {
      setText($("counts"), "The panel's server is not answering.");
    }
  }
  setTimeout(watchLine, 400);
}
