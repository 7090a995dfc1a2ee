package storage

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/sparsefit/sparsefit/"

// knowLayouts are the folders whose code must change with a new layout of a column.
var knowLayouts = []string{
	"internal/linalg", "internal/storage", "internal/softmax", "internal/survival",
	"solvers/internal/smooth", "solvers/internal/l2",
}

// listedPackage has the fields of go list's output that the test reads.
type listedPackage struct {
	ImportPath, Dir, Export string
	GoFiles, Deps           []string
}

func TestOnlyStorageAndDataTermsUseTheFieldsOfAColumn(t *testing.T) {
	const kernel = module + "internal/linalg/kernel"
	packages := listPackages(t)
	files := token.NewFileSet()
	config := types.Config{Importer: importer.ForCompiler(files, "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(packages[path].Export)
	})}
	checked := 0
	for path, p := range packages {
		within := func(folder string) bool { return strings.HasPrefix(path+"/", module+folder+"/") }
		if !slices.Contains(p.Deps, kernel) || slices.ContainsFunc(knowLayouts, within) {
			continue
		}
		info := types.Info{Selections: map[*ast.SelectorExpr]*types.Selection{}}
		if _, err := config.Check(path, files, parsePackage(t, files, p), &info); err != nil {
			t.Fatal(err)
		}
		checked++
		for expression, selection := range info.Selections {
			field := selection.Obj()
			if selection.Kind() == types.FieldVal && field.Pkg().Path() == kernel && isFieldOfColumn(field) {
				t.Errorf("%s: use the methods of kernel.Column, and not its field %s", files.Position(expression.Pos()), field.Name())
			}
		}
	}
	if checked == 0 {
		t.Fatal("no package was checked")
	}
}

func isFieldOfColumn(field types.Object) bool {
	found, _, _ := types.LookupFieldOrMethod(field.Pkg().Scope().Lookup("Column").Type(), false, field.Pkg(), field.Name())
	return found == field
}

// listPackages returns the module's packages and all that they import, by import path.
func listPackages(t *testing.T) map[string]listedPackage {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("the go command is not installed")
	}
	output, err := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-json", module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string]listedPackage{}
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		packages[p.ImportPath] = p
	}
	return packages
}

func parsePackage(t *testing.T, files *token.FileSet, p listedPackage) (syntax []*ast.File) {
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(files, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		syntax = append(syntax, file)
	}
	return syntax
}
