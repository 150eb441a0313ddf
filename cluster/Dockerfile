# One image for silos and clients. From the repository's root: docker build --file cluster/Dockerfile --tag qkf .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Qkf.Cli --configuration Release --use-current-runtime -p:PublishReadyToRun=true --output /app

FROM mcr.microsoft.com/dotnet/runtime:10.0
COPY --from=build /app /app
COPY cluster/entrypoint /app/entrypoint
# Results are written here, and WORKDIR alone would leave it to root.
RUN install --directory --owner "$APP_UID" /data
WORKDIR /data
USER $APP_UID
ENTRYPOINT ["/app/entrypoint"]
