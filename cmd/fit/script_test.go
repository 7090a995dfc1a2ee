package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"fit": main}) }

// The scripts in testdata use the command line as people do. Besides the usual
// commands they have:
//
//	exits CODE PROGRAM ARGS...   run a program, which must end with that code
//	key PATH VALUE [TOLERANCE]   a value in the JSON on standard output, as in test.auc or path.0.lambda
//	solve                        run the command that fit gen has printed, with -json
func TestScripts(t *testing.T) {
	root, err := filepath.Abs("../..")
	testenv.Check(t, err)
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("SAMPLE", filepath.Join(root, "testdata", "sample.svm"))
			env.Setenv("TRIAL", filepath.Join(root, "testdata", "trial.csv"))
			env.Setenv("BAKERY", filepath.Join(root, "testdata", "bakery.mps"))
			env.Setenv("DATA", os.Getenv("SPARSEFIT_DATA"))
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Condition: func(condition string) (bool, error) {
			if condition != "data" {
				return false, fmt.Errorf("unknown condition %q", condition)
			}
			return os.Getenv("SPARSEFIT_DATA") != "", nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exitsCommand, "key": keyCommand, "solve": solveCommand},
	})
}

func exitsCommand(ts *testscript.TestScript, _ bool, args []string) {
	if err := ts.Exec(args[1], args[2:]...); fmt.Sprint(err) != "exit status "+args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
}

func solveCommand(ts *testscript.TestScript, _ bool, _ []string) {
	command, optimum, known := strings.Cut(ts.ReadFile("stdout"), "# optimum:")
	ts.Check(ts.Exec("fit", append(strings.Fields(strings.ReplaceAll(command, "'", ""))[1:], "-json")...))
	if known {
		keyCommand(ts, false, []string{"objective", strings.TrimSpace(optimum), "1e-6"})
	}
}

func keyCommand(ts *testscript.TestScript, _ bool, args []string) {
	value := json.RawMessage(ts.ReadFile("stdout"))
	for step := range strings.SplitSeq(args[0], ".") {
		if index, err := strconv.Atoi(step); err == nil {
			var list []json.RawMessage
			ts.Check(json.Unmarshal(value, &list))
			value = list[index]
			continue
		}
		var object map[string]json.RawMessage
		ts.Check(json.Unmarshal(value, &object))
		value = object[step]
	}
	matches := strings.Trim(string(value), `"`) == args[1]
	if len(args) == 3 {
		var got, want, tolerance float64
		_, err := fmt.Sscan(fmt.Sprintln(string(value), args[1], args[2]), &got, &want, &tolerance)
		matches = err == nil && math.Abs(got-want) <= tolerance*math.Abs(want)
	}
	if !matches {
		ts.Fatalf("%s is %s, want %v", args[0], value, args[1:])
	}
}
