package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
)

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

// runPage runs the commands on a page of the manual in a folder, and returns what they print.
func runPage(t *testing.T, page, dir string) (printed string) {
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", page))
	testenv.Check(t, err)
	for _, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", " ")) {
			words := shellWords(line)
			command := exec.Command(words[0], words[1:]...)
			command.Dir = dir
			output, err := command.CombinedOutput()
			if err != nil {
				t.Fatalf("%s: %v\n%s", line, err, output)
			}
			printed += string(output)
		}
	}
	return printed
}

func TestSurvivalPage(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	printed := runPage(t, "survival.md", dir)
	if !regexp.MustCompile(`c-index 0\.(69|7[01])`).MatchString(printed) || strings.Contains(printed, "warning") {
		t.Errorf("the commands print:\n%s", printed)
	}
	read := func(name string) []byte {
		content, err := os.ReadFile(filepath.Join(dir, name))
		testenv.Check(t, err)
		return content
	}
	m, err := model.Read(bytes.NewReader(read("cox.json")))
	testenv.Check(t, err)
	x := m.Predictors[0].Dense(m.Columns)
	stages := x[1:5]
	fitted := []float64{x[0], stages[1] - stages[0], stages[2] - stages[0], stages[3] - stages[0], x[5], x[6], x[7]}
	for k, want := range []float64{0.04, 0.7, 0.7, 1.5, -0.8, 0.5, -0.3} {
		testenv.Near(t, "a coefficient", fitted[k], want, 0.15)
	}
	if idle := x[8:]; floats.Norm(idle, 1) > 0.01 {
		t.Errorf("the markers without effect have the coefficients %v", idle)
	}
	if m.ActiveRows == 0 {
		t.Error("no constraint is active")
	}
	if len(bytes.Fields(read("survival.txt"))) != 2*clinicalRows || !bytes.Contains(read("cv.svg"), []byte("deviance")) {
		t.Error("the chances of survival or the plot are incomplete")
	}
}
