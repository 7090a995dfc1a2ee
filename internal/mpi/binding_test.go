//go:build mpi

package mpi

import (
	"os"
	"os/exec"
	"testing"
	"time"
)

func TestMPISumsMoreThanItsBufferHolds(t *testing.T) {
	const ranks, length = 2, 5<<19 + 3
	if os.Getenv("OMPI_COMM_WORLD_SIZE") == "" {
		args := append(LocalJob(SharedMemory, ranks), os.Args[0], "-test.run=^"+t.Name()+"$")
		if output, err := exec.CommandContext(t.Context(), "mpirun", args...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		return
	}
	w, err := Start()
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float64, length)
	for i := range values {
		values[i] = float64(i * (w.Rank() + 1))
	}
	if err := w.Sum(values); err != nil {
		t.Fatal(err)
	}
	for i, v := range values {
		if v != float64(3*i) {
			t.Fatalf("entry %d is %v", i, v)
		}
	}
	if w.Meet(time.Minute) {
		w.Finish()
	}
}
