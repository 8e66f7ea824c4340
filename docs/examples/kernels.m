% Some operations in Octave 7 or later, with the loop that serves them.
% Try: refimpl conform -- octave-cli --quiet kernels.m
1;

% jsondecode gives pi and blocks as columns. The blocks are numbered from 0.
function G = gibbs_kernel(r)
  weights = (r.blocks == r.blocks') .* r.pi';
  G = weights ./ sum(weights, 2);
end

function A = additive_kernel(r)
  A = r.alpha * r.P + (1 - r.alpha) * gibbs_kernel(r);
end

function projection = projection_chain(r)
  members = r.blocks == 0:max(r.blocks);
  flows = members' * (r.pi .* r.P) * members;
  projection = flows ./ sum(flows, 2);
end

function modulus = slem(r)
  modulus = max(abs(eig(r.P - r.pi')));
end

function distance = tv(r)
  distance = max(sum(abs(full(r.P ^ r.steps) - r.pi'), 2)) / 2;
end

% Octave 7's jsonencode writes 1e-16 as 0.
function text = as_json(value)
  row = ['[' strjoin(repmat({'%.17g'}, 1, columns(value)), ',') '],'];
  text = ['[' sprintf(row, value')(1:end - 1) ']'];
end

operations = {'gibbs_kernel', 'additive_kernel', 'projection_chain', 'slem', 'tv'};
while true
  try
    line = input('', 's');  % fgetl(stdin) would wait for the line after this one.
  catch
    break;
  end
  request = jsondecode(line);
  try
    if any(strcmp(request.op, operations))
      reply = ['{"value": ' as_json(feval(request.op, request)) '}'];
    else
      reply = '{"unsupported": true}';
    end
  catch failure
    reply = jsonencode(struct('error', failure.message));
  end
  disp(reply);
  fflush(stdout);
end
