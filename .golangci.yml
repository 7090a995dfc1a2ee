version: "2"

linters:
  default: standard
  enable:
    - errorlint
    - gocritic
    - gocyclo
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
    - wastedassign
  settings:
    gocyclo:
      min-complexity: 30
    govet:
      enable: [nilness]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/sparsefit/sparsefit]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
