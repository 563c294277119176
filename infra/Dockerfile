# Build from the repository's root: docker build -f infra/Dockerfile -t pmri .
# SDK_IMAGE and RUNTIME_IMAGE name the .NET 10 SDK and ASP.NET Core runtime images in the registry you use.
ARG SDK_IMAGE
ARG RUNTIME_IMAGE

FROM ${SDK_IMAGE} AS build
WORKDIR /source
COPY . .
RUN dotnet publish client/Pmri.Cli -c Release --use-current-runtime --self-contained false -p:PublishReadyToRun=true -o /app

FROM ${RUNTIME_IMAGE}
COPY --from=build /app /app
USER $APP_UID
EXPOSE 11111 30000 8080
ENTRYPOINT ["/app/pmri"]
CMD ["--help"]
