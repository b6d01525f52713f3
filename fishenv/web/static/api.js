// Talking to the server.

export async function ask(path, body, method) {
  const form = body instanceof FormData;
  let response;
  try {
    response = await fetch(`/api/${path}`, {
      method: method ?? (body ? "POST" : "GET"),
      headers: body && !form ? { "Content-Type": "application/json" } : {},
      body: form ? body : JSON.stringify(body),
    });
  } catch {
    throw new Error("The server does not answer. Start fishenv serve again, and reload this page.");
  }
  const answer = await response.json().catch(() => ({ error: `The server refused this (${response.status}).` }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

// The result of slow work, or null if it was cancelled. `watch` is shown its status as it goes.
export async function finished(status, watch = () => {}) {
  while (status.state === "running") {
    watch(status);
    status = await ask(`jobs/${status.job}`);
  }
  if (status.state === "failed") throw new Error(status.error);
  return status.result ?? null;
}

export const cancel = job => ask(`jobs/${job}`, undefined, "DELETE").catch(() => {});
