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
	// checkpointOneIn is one part in how many of the time may go to writing them.
	checkpointOneIn = 50
)

// saver writes a fit's checkpoints: its first progress at once, and then now and again.
type saver struct {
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
	return (&saver{flags: f, fit: fit}).offer
}

func (s *saver) offer(current func() (*model.Model, error)) {
	started := time.Now()
	if started.Before(s.due) || !s.flags.cluster.leads() {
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
	s.due = time.Now().Add(max(checkpointPause, checkpointOneIn*time.Since(started)))
}

// claimCheckpoint is claimOutputs for the one output that may replace -init.
func (f *fitFlags) claimCheckpoint() error {
	if f.checkpoint == "" {
		return nil
	}
	if isStream(f.checkpoint) {
		return usagef("-checkpoint replaces a file again and again, so it cannot be %s; name a file", f.checkpoint)
	}
	return cmp.Or(claimOutputs(append(f.outputs(), f.checkpoint), f.spec.Inputs()), checkEnding("-checkpoint", f.checkpoint, ".json"))
}
