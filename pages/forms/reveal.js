async (names) => {
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const isDrawn = () => document.querySelector("[data-test-script-state=notRunning]")
    && !document.querySelector("[data-stale=true], [data-testid=stSkeleton]");
  for (let tries = 100; tries && !isDrawn(); tries--) await pause(50);

  const control = names
    .map((name) => document.querySelector(`[class*="st-key-setting--"][class*="--${name}--"]`))
    .find(Boolean);
  if (!control) return;
  const section = control.closest("details");
  if (section && !section.open) {
    section.querySelector("summary").click();
    await pause(600); // it unfolds slowly, and moves the control as it does
  }
  control.scrollIntoView({ block: "center" });
  control.querySelector("input")?.focus({ preventScroll: true });
  const outlined = { outline: "3px solid #e69f00", outlineOffset: "6px", borderRadius: "4px" };
  control.animate([outlined, outlined], 4000);
}
