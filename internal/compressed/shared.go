package compressed

import "sync"

// transposes holds those of the matrices that several solves are at work on.
var transposes = struct {
	sync.Mutex
	of map[*Matrix]*sharedTranspose
}{of: map[*Matrix]*sharedTranspose{}}

type sharedTranspose struct {
	holders int // guarded by transposes

	making sync.Mutex
	matrix *Matrix // nil until it is asked for
}

// ShareTranspose makes SharedTranspose keep its result until release is called.
// It costs nothing unless that is called.
func (m *Matrix) ShareTranspose() (release func()) {
	_, release = m.hold()
	return release
}

func (m *Matrix) hold() (shared *sharedTranspose, release func()) {
	transposes.Lock()
	defer transposes.Unlock()
	shared = transposes.of[m]
	if shared == nil {
		shared = &sharedTranspose{}
		transposes.of[m] = shared
	}
	shared.holders++
	return shared, func() {
		transposes.Lock()
		defer transposes.Unlock()
		shared.holders--
		if shared.holders == 0 {
			delete(transposes.of, m)
		}
	}
}

// SharedTranspose is Transpose within the memory limit. Under ShareTranspose all
// callers get one copy.
func (m *Matrix) SharedTranspose(workers int) (*Matrix, error) {
	shared, release := m.hold()
	defer release()
	shared.making.Lock()
	defer shared.making.Unlock()
	if shared.matrix != nil {
		return shared.matrix, nil
	}
	if err := m.CheckTranspose(); err != nil {
		return nil, err
	}
	shared.matrix = m.Transpose(workers)
	return shared.matrix, nil
}
