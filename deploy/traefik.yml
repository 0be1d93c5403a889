# Traefik's dynamic configuration, in front of an application on port 3000, asking
# `stillhere serve` on port 8080. The script tag needs a plugin, which goes in the static
# configuration:
#
#   experimental:
#     plugins:
#       rewritebody:
#         moduleName: github.com/traefik/plugin-rewritebody
#         version: v0.3.1
http:
  routers:
    stillhere:
      rule: Host(`app.example.com`) && PathPrefix(`/_stillhere/`) && !Path(`/_stillhere/auth`)
      service: stillhere
    application:
      rule: Host(`app.example.com`)
      middlewares: [stillhere-auth, stillhere-uncompressed, stillhere-script]
      service: application

  middlewares:
    stillhere-auth:
      forwardAuth:
        address: http://127.0.0.1:8080/_stillhere/auth
        authResponseHeaders: [X-Forwarded-User, X-Forwarded-Email, X-Forwarded-Groups]
    # The plugin cannot edit a compressed page.
    stillhere-uncompressed:
      headers:
        customRequestHeaders:
          Accept-Encoding: identity
    stillhere-script:
      plugin:
        rewritebody:
          rewrites:
            - regex: </head>
              replacement: <script src="/_stillhere/client.js" defer></script></head>

  services:
    stillhere:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
    application:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
