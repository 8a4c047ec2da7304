package auth

import (
	"net/url"
	"strings"
	"testing"
)

// A header is either refused without being shown, or is sent and kept out of messages.
func FuzzFlags(f *testing.F) {
	f.Add("Authorization=Bearer ", "*.example=helper")
	f.Add("no equals sign", "cache.example=")
	f.Add("Name=line\r\nOther: ", "=")
	const secret = "s3cret-token"
	f.Fuzz(func(t *testing.T, start, helper string) {
		c, err := New(&url.URL{Scheme: "grpcs", Host: "cache.example"}, []string{start + secret}, []string{helper}, "/workspace")
		if err != nil {
			if strings.Contains(err.Error(), secret) {
				t.Errorf("the refusal shows the header: %v", err)
			}
			return
		}
		for name, values := range c.fixed {
			if strings.ContainsAny(name+values[0], "\r\n") || strings.Contains(c.Redact("it sent "+values[0]), secret) {
				t.Errorf("%q gives the header %q: %q", start, name, values)
			}
		}
		if chosen := chooseHelper([]string{helper}, "cache.example"); !strings.HasSuffix(helper, chosen) {
			t.Errorf("%q gives the helper %q", helper, chosen)
		}
	})
}
