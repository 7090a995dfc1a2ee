package run

import (
	"time"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

// recording is what a recorder is shown. It shares nothing with the solver.
type recording struct {
	point     solvers.Point
	certifier *solvers.Certifier // made when first asked for
}

func (c *recording) setLambda(lambda float64) error {
	if c.certifier == nil {
		return nil
	}
	return c.certifier.SetLambda(lambda)
}

func (r *Run) record() {
	if r.Settings.Recorder == nil {
		return
	}
	paused := time.Now()
	CopyPoint(&r.recording.point, r.Point)
	if r.Pending != nil {
		r.Pending(&r.recording.point)
	}
	progress := solvers.Progress{
		Epoch:   r.Epochs,
		Elapsed: paused.Sub(r.started),
		Point:   r.recording.point,
		Certify: r.certifyRecorded,
	}
	if best := r.best.choose(); best.present {
		progress.Best = func() (solvers.Point, solvers.Certificate) { return best.point, best.certificate }
	}
	r.Settings.Recorder.Record(progress)
	r.started = r.started.Add(time.Since(paused))
}

func (r *Run) certifyRecorded() solvers.Certificate {
	c := &r.recording
	if c.certifier == nil {
		certifier, err := solvers.NewCertifier(r.Problem, r.Smooth.Workers())
		if err != nil {
			parallel.Fail(err) // the problem is valid, so memory is short; the solve returns this error
		}
		c.certifier = certifier
	}
	certificate, err := c.certifier.Measure(c.point)
	if err != nil {
		parallel.Fail(err)
	}
	return certificate
}
