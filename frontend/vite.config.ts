import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  plugins: [react()],
  build: { chunkSizeWarningLimit: 1700, rolldownOptions: { input: ["index.html", "docs.html"] } },
  // `npm run dev` talks to a `drdss serve` on its default port.
  server: { proxy: { "^/(api/|openapi.json)": "http://127.0.0.1:8000" } },
});
