//go:build mpi && unix

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/mpi"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
)

const (
	mostRanks = 4
	// hangLimit only ends a test that would otherwise never end.
	hangLimit = 5 * time.Minute
)

// job is a run of Open MPI's mpirun, on this machine alone.
type job struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func newJob(t *testing.T, dir string, transport mpi.Transport, ranks int, command ...string) *job {
	ctx, cancel := context.WithTimeout(t.Context(), hangLimit)
	t.Cleanup(cancel)
	j := &job{Cmd: exec.CommandContext(ctx, "mpirun", append(mpi.LocalJob(transport, ranks), command...)...)}
	j.Cancel = func() error { return j.Process.Signal(syscall.SIGTERM) } // mpirun then ends its ranks
	j.Dir = dir
	j.Stdout = &j.stdout
	j.Stderr = &j.stderr
	return j
}

// ends waits for an exit code.
func (j *job) ends(t *testing.T, code int) *job {
	t.Helper()
	if j.Process == nil {
		testenv.Check(t, j.Start())
	}
	if err := j.Wait(); j.ProcessState.ExitCode() != code {
		t.Fatalf("%v: %v, want exit code %d\n%s%s", j.Args, err, code, &j.stdout, &j.stderr)
	}
	return j
}

// summary fails if more than one rank has printed it.
func (j *job) summary(t *testing.T) (s spec.Summary) {
	t.Helper()
	testenv.Check(t, json.Unmarshal(j.stdout.Bytes(), &s))
	return s
}

// saysOnce demands one error message, with a phrase in it.
func (j *job) saysOnce(t *testing.T, phrase string) {
	t.Helper()
	if text := "\n" + j.stderr.String(); strings.Count(text, "\nfit: ") != 1 || strings.Count(text, phrase) != 1 {
		t.Errorf("want one message with %q, got:%s", phrase, text)
	}
}

func fitAcross(flags string) []string { return shellWords("fit -distributed -json " + flags) }

func fitAlone(t *testing.T, dir, flags string) (s spec.Summary) {
	t.Helper()
	command := exec.Command("fit", shellWords("-json "+flags)...)
	command.Dir = dir
	output, err := command.Output()
	testenv.Check(t, err)
	testenv.Check(t, json.Unmarshal(output, &s))
	return s
}

func eachSize(t *testing.T, test func(t *testing.T, ranks int)) {
	for ranks := 1; ranks <= mostRanks; ranks++ {
		t.Run(fmt.Sprint(ranks, " ranks"), func(t *testing.T) { test(t, ranks) })
	}
}

// transportFor alternates between the transports.
func transportFor(turn int) mpi.Transport {
	return []mpi.Transport{mpi.SharedMemory, mpi.Loopback}[turn%2]
}

// sampleFolder holds the sample in several forms, and vectors for its rows.
func sampleFolder(t *testing.T) (dir string, lines []string) {
	dir = t.TempDir()
	text, err := os.ReadFile("../../testdata/sample.svm")
	testenv.Check(t, err)
	lines = slices.DeleteFunc(slices.Collect(strings.Lines(string(text))), func(line string) bool { return line[0] == '#' })
	slices.Sort(lines) // by class
	files := map[string]string{}
	for i, line := range lines {
		_, features, _ := strings.Cut(line, " ")
		files["all.svm"] += line
		files[fmt.Sprintf("parts/%d", 3*i/len(lines))] += line
		files["words.svm"] += []string{"ash ", "elm ", "oak "}[3*i/len(lines)] + features
		files["counts.svm"] += fmt.Sprint(i*i%5, " ", features)
		files["weights"] += fmt.Sprintln(i % 4)
		files["offset"] += fmt.Sprintln(float64(i%7) / 10)
		files["folds"] += fmt.Sprintln(i % 3)
	}
	files["parts/0"] = testenv.Packed(t, ".gz", files["parts/0"])
	files["parts/2"] = testenv.Packed(t, ".zst", files["parts/2"])
	files["parts/3"] = ""
	testenv.Check(t, os.Mkdir(filepath.Join(dir, "parts"), 0o777))
	for name, content := range files {
		testenv.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
	return dir, lines
}

func TestMPIFitsWhatOneProcessDoes(t *testing.T) {
	dir, _ := sampleFolder(t)
	for number, flags := range []string{
		"-data all.svm -test parts",
		"-data parts -loss squared-hinge -class-weights balanced -weights weights -standardize -cv 3 -lambdas 4",
		"-data words.svm -lambda-ratio 0.5 -test words.svm -threads 2",
		"-data counts.svm -loss poisson -offset offset -folds folds -lambdas 3 -lambda-min-ratio 0.3 -test counts.svm -test-offset offset",
		"-data counts.svm -loss huber -constraint 'sum = 0' -upper 0.2 -lambda-ratio 0.2 -trace trace.csv",
	} {
		flags += " -tol 1e-9"
		want := fitAlone(t, dir, flags)
		eachSize(t, func(t *testing.T, ranks int) {
			got := newJob(t, dir, transportFor(number+ranks), ranks, fitAcross(flags)...).ends(t, 0).summary(t)
			if got.Ranks != ranks || got.Collectives.Count == 0 || got.Collectives.Bytes == 0 {
				t.Errorf("%s: %d ranks, and %+v", flags, got.Ranks, got.Collectives)
			}
			describe := func(s spec.Summary) string {
				return fmt.Sprint(s.Rows, s.Cols, s.NNZ, s.Classes, s.ClassNames, s.Nonzeros, len(s.Path))
			}
			if describe(got) != describe(want) {
				t.Errorf("%s: got %s, want %s", flags, describe(got), describe(want))
			}
			testenv.Near(t, flags, float64(got.Objective), float64(want.Objective), 1e-8)
			if want.CVMean != nil {
				testenv.Near(t, "the folds' score", float64(*got.CVMean), float64(*want.CVMean), 1e-6)
			}
			if want.Test != nil {
				testenv.Near(t, "the score on test rows", testLoss(got.Test), testLoss(want.Test), 1e-6)
			}
		})
	}
}

func testLoss(m *spec.Metrics) float64 {
	if m.RMSE != nil {
		return float64(m.Rows) * float64(*m.RMSE)
	}
	return float64(m.Rows) * float64(*m.LogLoss)
}

// The files are unpacked first, or each would go whole to one rank.
func TestMPIReferences(t *testing.T) {
	dir := t.TempDir()
	for number, r := range references(t, "reference.tsv") {
		file := r.flags[1]
		if r.kind != "plain" && !strings.HasSuffix(r.name, "-budgets") || !strings.HasPrefix(file, "libsvm/") {
			continue
		}
		plain := filepath.Join(dir, filepath.Base(file)+".txt")
		if !dataset.Exists(plain) {
			unpack(t, testenv.Data(t, file), plain)
		}
		command := slices.Concat(fitAcross("-data"), []string{plain}, r.flags[2:])
		t.Run(r.name, func(t *testing.T) {
			eachSize(t, func(t *testing.T, ranks int) {
				got := newJob(t, testenv.Data(t, ""), transportFor(number+ranks), ranks, command...).ends(t, 0).summary(t)
				testenv.Near(t, "the objective", float64(got.Objective), r.objective, 1e-6)
				if got.Violation > 1e-6 || r.name == "rcv1-logistic" && got.Collectives.Count > 150 {
					t.Errorf("violation %v after %+v", got.Violation, got.Collectives)
				}
				t.Logf("%+v", *got.Collectives)
			})
		})
	}
}

func unpack(t *testing.T, from, to string) {
	text, err := textin.ReadFile(from, func(r io.Reader) ([]byte, error) {
		stream, err := textin.Open(r, 0)
		if err != nil {
			return nil, err
		}
		defer stream.Close()
		return io.ReadAll(stream)
	})
	testenv.Check(t, err)
	testenv.Check(t, os.WriteFile(to, text, 0o666))
}

func TestMPICountsTheFoldsOfAllRanks(t *testing.T) {
	dir, lines := sampleFolder(t)
	var blocks strings.Builder // of which the first rank holds only some
	for i := range lines {
		fmt.Fprintln(&blocks, 5*i/len(lines))
	}
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "blocks"), []byte(blocks.String()), 0o666))
	j := newJob(t, dir, mpi.SharedMemory, 2, shellWords("fit -distributed -data counts.svm -folds blocks -lambdas 2 -lambda-min-ratio 0.5")...).ends(t, 0)
	if !strings.Contains(j.stdout.String(), " 5 folds") {
		t.Errorf("want 5 folds, got:\n%s", &j.stdout)
	}
}
