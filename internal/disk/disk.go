// Package disk opens, examines and renames files in fewer system calls than
// package os, which offers each file to the poller and looks before it renames.
// A build does each tens of thousands of times.
package disk

import (
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// Open opens a file for reading.
func Open(path string) (*os.File, error) { return open(path, unix.O_RDONLY, 0) }

// Create makes a file that must not exist. The umask narrows its mode.
func Create(path string, mode fs.FileMode) (*os.File, error) {
	return open(path, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL, mode)
}

func open(path string, flags int, mode fs.FileMode) (*os.File, error) {
	var fd int
	err := uninterrupted(func() (err error) {
		fd, err = unix.Open(path, flags|unix.O_CLOEXEC, uint32(mode.Perm()))
		return err
	})
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return os.NewFile(uintptr(fd), path), nil
}

// Stat follows links.
func Stat(path string, into *unix.Stat_t) error {
	if err := uninterrupted(func() error { return unix.Stat(path, into) }); err != nil {
		return &fs.PathError{Op: "stat", Path: path, Err: err}
	}
	return nil
}

// Rename moves a file, in place of any other file.
func Rename(from, to string) error {
	if err := uninterrupted(func() error { return unix.Rename(from, to) }); err != nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
	}
	return nil
}

func uninterrupted(call func() error) error {
	for {
		if err := call(); err != unix.EINTR { //nolint:errorlint // a bare errno
			return err
		}
	}
}
