"""The JSON-lines loop of the adapters, which run in environments without refimpl."""

import inspect
import json
import sys

import numpy as np


def serve(*functions):
    by_name = {function.__name__: function for function in functions}
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(_reply(by_name.get(request["op"]), request)), flush=True)


def _reply(function, request):
    if function is None:
        return {"unsupported": True}
    arguments = [request[name] for name in inspect.signature(function).parameters]
    try:
        value = function(*(np.array(a) if isinstance(a, list) else a for a in arguments))
    except NotImplementedError:
        return {"unsupported": True}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    return {"value": np.asarray(value).tolist()}
