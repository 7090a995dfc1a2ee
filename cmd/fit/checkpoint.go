package main

import (
	"cmp"
	"time"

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
	fit    *fitted
	due    time.Time
	failed bool
}

// checkpointer returns the fit's Options.Checkpoint.
func (r *fitted) checkpointer() func(func() (*model.Model, error)) {
	if r.checkpoint == "" {
		return nil
	}
	return (&saver{fit: r}).offer
}

func (s *saver) offer(current func() (*model.Model, error)) {
	started := time.Now()
	if started.Before(s.due) || !s.fit.cluster.leads() {
		return
	}
	m, err := current()
	if err == nil {
		s.fit.label(m)
		err = writeOutput(s.fit.checkpoint, m.Write)
	}
	if err != nil && !s.failed {
		s.failed = true
		s.fit.warnNow("a checkpoint was not saved, and the fit goes on: " + err.Error())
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
	return cmp.Or(claimOutputs(append(f.outputs(), f.checkpoint), f.inputsButInit()), checkEnding("-checkpoint", f.checkpoint, ".json"))
}
