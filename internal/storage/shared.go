package storage

import "sync"

// transposes holds those of the matrices that several solves are at work on.
var transposes = struct {
	sync.Mutex
	of map[*Matrix]*sharedTranspose
}{of: map[*Matrix]*sharedTranspose{}}

type sharedTranspose struct {
	holders int // guarded by transposes

	making sync.Mutex
	// Each is nil until it is asked for.
	matrix *Matrix
	packed *Packed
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

// SharedPacked is SharedTranspose in the packed form.
func (m *Matrix) SharedPacked(workers int) (*Packed, error) {
	shared, release := m.hold()
	defer release()
	shared.making.Lock()
	defer shared.making.Unlock()
	if shared.packed != nil {
		return shared.packed, nil
	}
	if err := m.checkPack(); err != nil {
		return nil, err
	}
	shared.packed = m.pack(workers)
	return shared.packed, nil
}
