// A call between two webrtcbin peers on this machine, until Ctrl-C. The near end is a speakerphone
// on the default loudspeaker and microphone. The far end says one file and records what it hears in
// another.
#include "webrtc_peers.hpp"

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  if (argc != 3) peers::fail("the arguments are SAY.wav HEARD.wav");
  const peers::Connection call(
      "pulsesrc ! audio/x-raw,format=S16LE,rate=16000,channels=1 ! echocancel ! queue !" +
          peers::send() + peers::receive() + "! echocancelprobe ! pulsesink",
      argv[1], argv[2]);
  peers::run_until_interrupted();
  return EXIT_SUCCESS;
}
