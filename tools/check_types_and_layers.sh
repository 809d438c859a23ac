#!/usr/bin/env bash
# mypy and import-linter do not follow setuptools' package-dir, so they run on links laid out like the wheel.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
layout=$(mktemp -d)
trap 'rm -rf "$layout"' EXIT
cp -Rs "$root/barycheck" "$layout/barycheck"
for folder in comparisons fixtures reference_impl reports; do
  cp -Rs "$root/$folder" "$layout/barycheck/$folder"
done
cd "$layout"
mypy --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" -p barycheck
PYTHONPATH="$layout" lint-imports --no-logo --no-cache "$root/pyproject.toml"
