/** The API's reference. Swagger UI is bundled, so that nothing comes from outside. */
import "swagger-ui-dist/swagger-ui.css";
import "./docs.css";
import SwaggerUI from "swagger-ui-dist/swagger-ui-es-bundle.js";
import type { Session } from "../api/types";

interface Tried {
  method?: string;
  headers: Record<string, string>;
}

/** "Try it out" runs under the dashboard's session, unless a token was given under Authorize. */
async function withCsrfToken(request: Tried) {
  if ((request.method ?? "GET") === "GET" || request.headers.Authorization) return request;
  const response = await fetch("/api/v1/session");
  const token = response.ok && ((await response.json()) as Session).csrf_token;
  if (token) request.headers["X-CSRF-Token"] = token;
  return request;
}

SwaggerUI({
  dom_id: "#root",
  url: "/openapi.json",
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  requestInterceptor: withCsrfToken,
  // The curl command that it shows is for copying, so the session's token stays out of it.
  showMutatedRequest: false,
});
