package parallel

import "testing"

func TestRelayOrdersWhatWorkersPublish(t *testing.T) {
	const workers, stages = 3, 200
	var published [workers][stages]int
	Overlap(workers, func(worker int, relay *Relay) {
		for stage := range stages {
			published[worker][stage] = stage + 1
			relay.Announce(worker, stage+1)
			relay.Await(stage + 1)
			for other := range workers {
				if published[other][stage] != stage+1 {
					t.Errorf("worker %d passed stage %d before worker %d", worker, stage, other)
				}
			}
		}
	})
}

func TestRelayReleasesTheOthersOnAPanic(t *testing.T) {
	run := func() (err error) {
		defer Recover(&err)
		Overlap(2, func(worker int, relay *Relay) {
			if worker == 1 {
				panic("broken")
			}
			relay.Announce(worker, 1)
			if relay.Await(1) {
				t.Error("a stage that was never finished is reached")
			}
		})
		return nil
	}
	if run() == nil {
		t.Error("the panic is lost")
	}
}
