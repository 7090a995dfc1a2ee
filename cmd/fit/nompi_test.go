//go:build !mpi

package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestDistributedSaysHowToGetMPI(t *testing.T) {
	command := exec.Command("fit", "-data", "absent", "-distributed")
	output, _ := command.CombinedOutput()
	if command.ProcessState.ExitCode() != exitBadUsage || !strings.Contains(string(output), "go install -tags mpi ./cmd/fit") {
		t.Errorf("%v: %s", command.ProcessState, output)
	}
}
