// Runs before the page is drawn, so that it neither flashes the wrong colours nor shifts.
document.documentElement.classList.add("with-scripts");
try {
  document.documentElement.dataset.theme = localStorage.getItem("kleinbaum-theme") ?? "";
} catch {
  // Without storage, the system's theme is followed.
}
document.addEventListener("click", ({ target }) => {
  if (target.id !== "theme") return;
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem("kleinbaum-theme", dataset.theme);
});
