# Builds and tests a prebuild per platform with prebuildify, packs them all, and publishes a version tag.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  prebuild:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-15, macos-15-intel, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: npm ci --ignore-scripts
      - run: npm run build:ts
      - run: npm run build:prebuilds
      - run: node -e "new (require('./').Decoder)('lte', { backend:'native' })"
      - run: npx vitest run exactness segments streams soft-and-list trellis
      - if: runner.os == 'macOS'
        run: npx vitest run test/cli/live
      - uses: actions/upload-artifact@v7
        with:
          name: prebuild-${{ matrix.os }}
          path: prebuilds/*/*.node*
          if-no-files-found: error

  prebuild-linux:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm]
        libc: [glibc, musl]
        include:
          - { libc: glibc, image: "node:20-bookworm", setup: "true" }
          - { libc: musl, image: "node:20-alpine", setup: "apk add g++ make python3" }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      # Actions written in JavaScript do not run inside Alpine on arm64, so only this step does.
      - run: >
          docker run --rm -v "$PWD:/source" -w /source -e npm_config_nodedir=/usr/local ${{ matrix.image }}
          sh -ec '${{ matrix.setup }};
          npm ci --ignore-scripts;
          npm run build:ts;
          npm run build:prebuilds -- $(node -p process.arch);
          node dist/cli/main.js info | grep "Back end: native";
          npx vitest run exactness segments streams soft-and-list trellis'
      - uses: actions/upload-artifact@v7
        with:
          name: prebuild-${{ matrix.os }}-${{ matrix.libc }}
          path: prebuilds/*/*.node*
          if-no-files-found: error

  publish:
    needs: [prebuild, prebuild-linux]
    runs-on: ubuntu-24.04
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v6
        with:
          # Trusted publishing needs Node 22.14 and npm 11.5.1, or later.
          node-version: 26
          package-manager-cache: false
      - uses: actions/download-artifact@v8
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: npm ci --ignore-scripts
      - run: node scripts/build-wasm.mjs --check
      # npm refuses a trusted publisher whose repository is not the package's.
      - run: npm pkg set repository.type=git "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: npm run build:ts
      - run: npm pack --ignore-scripts
      - name: All eight prebuilds are packed
        run: test "$(tar tzf ./*.tgz | grep -c '\.node$')" = 8
      - uses: actions/upload-artifact@v7
        with:
          name: package
          path: "*.tgz"
      # Needs this workflow to be the package's trusted publisher on npm, and so the package to exist.
      - if: startsWith(github.ref, 'refs/tags/v')
        run: |
          if ! npm view viterbi-simd name; then
            echo "::error::npm does not show the package. Publish this run's artifact by hand: see Making a release in docs/platforms.md."
            exit 1
          fi
          version=$(node -p "require('./package.json').version")
          if [ "$(npm view "viterbi-simd@$version" version 2>/dev/null)" = "$version" ]; then
            echo "::notice::Version $version is already published."
          else
            npm publish ./*.tgz
          fi
