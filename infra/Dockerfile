# Build from the repository's root: docker build -f infra/Dockerfile -t pmri .
# By default .NET comes from Ubuntu's own packages. Images that have the .NET 10 SDK and ASP.NET Core runtime serve too.
ARG SDK_IMAGE=ubuntu:24.04
ARG RUNTIME_IMAGE=ubuntu:24.04

FROM ${SDK_IMAGE} AS build
RUN command -v dotnet || (apt-get update && apt-get install -y --no-install-recommends ca-certificates dotnet-sdk-10.0)
WORKDIR /source
COPY . .
RUN dotnet publish client/Pmri.Cli -c Release --self-contained false -p:PublishReadyToRun=true -o /app \
    -r "linux-$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')"

FROM ${RUNTIME_IMAGE}
RUN command -v dotnet || (apt-get update && apt-get install -y --no-install-recommends ca-certificates aspnetcore-runtime-10.0 \
    && rm -rf /var/lib/apt/lists/*)
COPY --from=build /app /app
USER 1654
EXPOSE 11111 30000 8080
ENTRYPOINT ["dotnet", "/app/pmri.dll"]
CMD ["--help"]
