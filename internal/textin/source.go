package textin

import (
	"errors"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// detachedReadSize is the most that one read of a pipe asks for.
	detachedReadSize = 256 << 10
	// readGrace is how long a stopped source waits for a read that is under
	// way, so that only a reader that has stalled is left behind.
	readGrace = 20 * time.Millisecond
)

var errStopped = errors.New("reading was stopped")

// source is the caller's reader. It remembers that reader's error, which a
// decompressor may hide, and can walk away from a read that waits on a pipe.
type source struct {
	reader  io.Reader
	stalls  bool
	buffer  []byte // an abandoned read must not write to its caller's memory
	failure atomic.Pointer[error]
	stopped chan struct{}
	stop    func()
}

func newSource(r io.Reader) *source {
	s := &source{reader: r, stalls: mayStall(r), stopped: make(chan struct{})}
	s.stop = sync.OnceFunc(func() { close(s.stopped) })
	return s
}

// mayStall is false for text in memory and for regular files.
func mayStall(r io.Reader) bool {
	switch r := r.(type) {
	case interface{ Len() int }:
		return false
	case interface{ Stat() (fs.FileInfo, error) }:
		info, err := r.Stat()
		return err != nil || !info.Mode().IsRegular()
	}
	return true
}

// err returns the reader's own error, if it has failed.
func (s *source) err() error {
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

func (s *source) Read(p []byte) (n int, err error) {
	if err := s.err(); err != nil {
		return 0, err
	}
	select {
	case <-s.stopped:
		return 0, errStopped
	default:
	}
	if s.stalls {
		n, err = s.readDetached(p)
	} else {
		n, err = s.reader.Read(p)
	}
	if err == nil || err == io.EOF { //nolint:errorlint // only io.EOF itself ends a stream
		return n, err
	}
	if errors.Is(err, io.EOF) {
		err = notTheEnd{err}
	}
	s.failure.Store(new(err))
	return n, err
}

func (s *source) readDetached(p []byte) (int, error) {
	size := min(len(p), detachedReadSize)
	if len(s.buffer) < size {
		s.buffer = make([]byte, size)
	}
	var n int
	read := startTask(func() (err error) {
		n, err = s.reader.Read(s.buffer[:size])
		return err
	})
	select {
	case <-read.done:
		err := read.wait()
		return copy(p, s.buffer[:n]), err
	case <-s.stopped:
	}
	select {
	case <-read.done:
	case <-time.After(readGrace):
	}
	return 0, errStopped
}

// notTheEnd is a failure that wraps io.EOF, and must not pass for the end of the text.
type notTheEnd struct{ error }

func (e notTheEnd) Is(target error) bool { return target != io.EOF && errors.Is(e.error, target) } //nolint:errorlint // target is not wrapped
func (e notTheEnd) As(target any) bool   { return errors.As(e.error, target) }

// task is a function running on a goroutine of its own.
type task struct {
	done     chan struct{}
	err      error
	panicked any
}

func startTask(run func() error) *task {
	t := &task{done: make(chan struct{})}
	go func() {
		defer close(t.done)
		defer func() { t.panicked = recover() }()
		t.err = run()
	}()
	return t
}

// wait returns the function's error, or repeats its panic.
func (t *task) wait() error {
	<-t.done
	if t.panicked != nil {
		panic(t.panicked)
	}
	return t.err
}
