// Takes commands to the server, which answers with the number of the last one that it has applied.
//
// They travel as this component's state, which a browser repeats with every message, so none is lost
// to a change of page or of connection. ui/state.py reads it.
export default function (component) {
  wire.component = component;
  wire.pump();
}
