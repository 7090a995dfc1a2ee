package main

import (
	"cmp"
	"time"

	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/model"
)

const (
	// checkpointPause is the least time between two checkpoints.
	checkpointPause = time.Second
	// checkpointPauseFactor is the pause over the time to write one, so that they cost at most 2%.
	checkpointPauseFactor = 50
)

// checkpointer returns the fit's Options.Checkpoint. It writes the first at once, and the later ones at intervals.
func (f *fitFlags) checkpointer(fit *spec.Fit) func(func() (*model.Model, error)) {
	if f.checkpoint == "" {
		return nil
	}
	var due time.Time
	warned := false
	return func(current func() (*model.Model, error)) {
		started := time.Now()
		if started.Before(due) || f.Ranks.Rank() != 0 {
			return
		}
		m, err := current()
		if err == nil {
			fit.Annotate(m)
			err = writeOutput(f.checkpoint, m.Write)
		}
		if err != nil && !warned {
			warned = true
			f.Warnf("checkpoint-failed", "a checkpoint was not saved, and the fit goes on: %v", err)
		}
		due = time.Now().Add(max(checkpointPause, checkpointPauseFactor*time.Since(started)))
	}
}

// prepareCheckpoint is prepareOutputs for the one output that may replace -init.
func (f *fitFlags) prepareCheckpoint() error {
	if f.checkpoint == "" {
		return nil
	}
	if isStream(f.checkpoint) {
		return usagef("-checkpoint replaces a file again and again, so it cannot be %s; name a file", f.checkpoint)
	}
	return cmp.Or(prepareOutputs(append(f.outputs(), f.checkpoint), f.spec.Inputs()), checkExtension("-checkpoint", f.checkpoint, ".json"))
}
