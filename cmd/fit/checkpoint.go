package main

import (
	"cmp"
	"time"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/model"
)

const (
	// checkpointPause is the least time between two checkpoints.
	checkpointPause = time.Second
	// checkpointPauseFactor is the pause over the time to write one, so that they cost at most 2%.
	checkpointPauseFactor = 50
)

// checkpointWriter writes a fit's checkpoints: the first at once, and the later ones at intervals.
type checkpointWriter struct {
	flags  *fitFlags
	fit    *spec.Fit
	due    time.Time
	failed bool
}

// checkpointer returns the fit's Options.Checkpoint.
func (f *fitFlags) checkpointer(fit *spec.Fit) func(func() (*model.Model, error)) {
	if f.checkpoint == "" {
		return nil
	}
	return (&checkpointWriter{flags: f, fit: fit}).offer
}

func (s *checkpointWriter) offer(current func() (*model.Model, error)) {
	started := time.Now()
	if started.Before(s.due) || s.flags.Ranks.Rank() != 0 {
		return
	}
	m, err := current()
	if err == nil {
		s.fit.Annotate(m)
		err = writeOutput(s.flags.checkpoint, m.Write)
	}
	if err != nil && !s.failed {
		s.failed = true
		s.flags.warnNow(notice.New("checkpoint-failed", "a checkpoint was not saved, and the fit goes on: %v", err))
	}
	s.due = time.Now().Add(max(checkpointPause, checkpointPauseFactor*time.Since(started)))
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
