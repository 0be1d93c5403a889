// Starts oidc-provider, a certified OpenID Connect provider, for tests and trials:
//
//   node e2e/provider/provider.js [port] [the site's address]
//
// Any name and password sign in. "admin" is in the group admin, and "joiner" is in 200 groups.
import Provider from "oidc-provider";

const [port = "9000", site = "http://127.0.0.1:8080"] = process.argv.slice(2);

const groups = {
  admin: ["admin"],
  joiner: Array.from({ length: 200 }, (_, i) => `CN=Group ${i},OU=Groups,DC=example,DC=com`),
};

// "localhost" is another site than 127.0.0.1, so cookies behave as they do in real use.
const provider = new Provider(`http://localhost:${port}`, {
  clients: [
    {
      client_id: "stillhere",
      client_secret: "trial",
      redirect_uris: [`${site}/_stillhere/oidc/callback`],
      backchannel_logout_uri: `${site}/_stillhere/oidc/backchannel-logout`,
      backchannel_logout_session_required: true,
    },
  ],
  features: { backchannelLogout: { enabled: true } },
  claims: { email: ["email"], groups: ["groups"] },
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, email: `${sub}@example.com`, groups: groups[sub] ?? [] }),
  }),
});

// Its pages ask a font service for a typeface. A trial should contact nobody.
provider.use(async (context, next) => {
  await next();
  if (typeof context.body === "string") context.body = context.body.replace(/@import url\(.*?\);/g, "");
});

provider.listen(port, "127.0.0.1", () => console.log(`The provider is at ${provider.issuer}`));
