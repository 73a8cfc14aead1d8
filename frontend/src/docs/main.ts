/** The API's reference. Swagger UI is bundled, so that nothing comes from outside. */
import "swagger-ui-dist/swagger-ui.css";
import "./docs.css";
import SwaggerUI from "swagger-ui-dist/swagger-ui-es-bundle.js";
import { currentToken } from "../api/session";

const page = SwaggerUI({
  dom_id: "#root",
  url: "/openapi.json",
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  onComplete: () => {
    const token = currentToken();
    if (token) page.preauthorizeApiKey("HTTPBearer", token);
  },
});
