//go:build mpi && unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/mpi"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// endless is a fit of many millions of solves.
const endless = "-data all.svm -cv 100 -lambdas 100000"

func TestMPIRefusesBeforeReading(t *testing.T) {
	for flags, phrase := range map[string]string{
		"-loss hinge":                        "does not take the hinge loss",
		"-loss cox":                          "does not take the cox loss",
		"-loss quantile":                     "does not take the quantile loss",
		"-solver rapgrad":                    "this solver or preset",
		"-set preset=paper":                  "this solver or preset",
		"-c absent":                          "and so no -c",
		"-weights -":                         "none can be standard input",
		"-no-such-flag":                      "not defined",
		"-o same.json -checkpoint same.json": "two outputs",
	} {
		newJob(t, t.TempDir(), mpi.SharedMemory, 2, fitAcross("-data absent "+flags)...).ends(t, exitBadUsage).saysOnce(t, phrase)
	}
	newJob(t, "../../testdata", mpi.SharedMemory, 2, fitAcross("-data trial.csv")...).ends(t, exitBadUsage).saysOnce(t, "takes only LIBSVM")
}

func TestMPIEndsAllAtABadLine(t *testing.T) {
	dir, lines := sampleFolder(t)
	bad := len(lines) - 10
	lines[bad-1] = "1 3:x\n"
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "bad.svm"), []byte(strings.Join(lines, "")), 0o666))
	eachSize(t, func(t *testing.T, ranks int) {
		j := newJob(t, dir, transportFor(ranks), ranks, fitAcross("-data bad.svm -o m.json")...)
		j.ends(t, exitBadInput).saysOnce(t, fmt.Sprintf("bad.svm: line %d,", bad))
		if dataset.Exists(filepath.Join(dir, "m.json")) {
			t.Error("a model was written")
		}
	})
}

// The second rank stands for a machine that lacks a file.
func TestMPIEndsAllAtAFaultOfOne(t *testing.T) {
	dir, _ := sampleFolder(t)
	command := append(fitAcross("-data all.svm -weights weights : -n 1"), fitAcross("-data all.svm -weights absent")...)
	newJob(t, dir, mpi.SharedMemory, 1, command...).ends(t, exitBadInput).saysOnce(t, "rank 1: cannot read absent")
}

func TestMPITimeoutWritesTheBestPoint(t *testing.T) {
	dir, _ := sampleFolder(t)
	eachSize(t, func(t *testing.T, ranks int) {
		got := newJob(t, dir, transportFor(ranks), ranks, fitAcross(endless+" -timeout 300ms -o m.json")...).ends(t, exitUnfinished).summary(t)
		m, err := model.ReadFile(filepath.Join(dir, "m.json"))
		testenv.Check(t, err)
		if got.Status != solvers.Limit || m.Objective != float64(got.Objective) {
			t.Errorf("%s at %v, and the file has %v", got.Status, got.Objective, m.Objective)
		}
	})
}

// startEndless returns once the job has saved a checkpoint in the folder out.
func startEndless(t *testing.T, dir string, ranks int) (j *job, processes []int) {
	testenv.Check(t, os.Mkdir(filepath.Join(dir, "out"), 0o777))
	command := []string{"sh", "-c", `echo $$ >process$OMPI_COMM_WORLD_RANK; exec "$@"`, "sh"}
	j = newJob(t, dir, transportFor(ranks), ranks, append(command, fitAcross(endless+" -checkpoint out/saved.json -o out/m.json")...)...)
	testenv.Check(t, j.Start())
	await(t, "a checkpoint", func() bool { return dataset.Exists(filepath.Join(dir, "out", "saved.json")) })
	for rank := range ranks {
		processes = append(processes, processIn(t, filepath.Join(dir, fmt.Sprint("process", rank))))
	}
	return j, processes
}

func await(t *testing.T, what string, holds func() bool) {
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > hangLimit {
			t.Fatal("gave up waiting for ", what)
		}
	}
}

func processIn(t *testing.T, file string) int {
	text, err := os.ReadFile(file)
	testenv.Check(t, err)
	id, err := strconv.Atoi(strings.TrimSpace(string(text)))
	testenv.Check(t, err)
	return id
}

// hasEnded counts a process that nobody has reaped, as in a container without init.
func hasEnded(process int) bool {
	state, _ := exec.Command("ps", "-o", "stat=", "-p", strconv.Itoa(process)).Output() // it fails if there is none
	return syscall.Kill(process, 0) != nil || strings.HasPrefix(strings.TrimSpace(string(state)), "Z")
}

func TestMPISignalToOneRankStopsAll(t *testing.T) {
	dir, _ := sampleFolder(t)
	j, processes := startEndless(t, dir, 3)
	testenv.Check(t, syscall.Kill(processes[2], syscall.SIGTERM))
	if got := j.ends(t, exitUnfinished).summary(t); got.Status != solvers.Interrupted || !dataset.Exists(filepath.Join(dir, "out", "m.json")) {
		t.Errorf("%s, and perhaps no model", got.Status)
	}
}

func TestMPIKilledRankLeavesOnlyTheCheckpoint(t *testing.T) {
	eachSize(t, func(t *testing.T, ranks int) {
		dir, _ := sampleFolder(t)
		j, processes := startEndless(t, dir, ranks)
		victim := map[int]int{3: 2, 4: 1}[ranks] // else rank 0, which writes
		testenv.Check(t, syscall.Kill(processes[victim], syscall.SIGKILL))
		if j.Wait() == nil {
			t.Fatal("the job reports success")
		}
		for _, process := range processes {
			await(t, "the other ranks to end", func() bool { return hasEnded(process) })
		}
		if left, _ := os.ReadDir(filepath.Join(dir, "out")); len(left) != 1 {
			t.Errorf("left behind: %v", left)
		}
		// Another number of ranks takes over.
		resumed := newJob(t, dir, mpi.SharedMemory, 1+ranks%mostRanks, fitAcross("-data all.svm -init out/saved.json")...).ends(t, 0).summary(t)
		testenv.Near(t, "the objective", float64(resumed.Objective), float64(fitAlone(t, dir, "-data all.svm").Objective), 1e-6)
	})
}
