name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-22.04, name: linux-x86_64, binary: rarelab }
          - { os: macos-latest, name: macos-arm64, binary: rarelab }
          - { os: windows-2022, name: windows-x86_64, binary: rarelab.exe }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo build --release --locked
      - run: target/release/${{ matrix.binary }} lesson 2-tilting --check
      - name: Pack
        run: |
          folder=rarelab-$GITHUB_REF_NAME-${{ matrix.name }}
          mkdir -p "$folder/completions"
          cp -r target/release/${{ matrix.binary }} README.md LICENSE-* docs lessons scenarios "$folder"
          if [ "$RUNNER_OS" = Windows ]; then cp target/release/rarelabw.exe "$folder"; fi
          cp assets/rarelab.desktop assets/icon.svg assets/DejaVu-LICENSE "$folder"
          for shell in bash fish powershell zsh; do
            target/release/${{ matrix.binary }} completions $shell > "$folder/completions/rarelab.$shell"
          done
          tar czf "$folder.tar.gz" "$folder"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: "*.tar.gz"

  publish:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" *.tar.gz --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
