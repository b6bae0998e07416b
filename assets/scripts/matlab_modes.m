load(fullfile(fileparts(mfilename('fullpath')), DATA));  % A, M
n = size(A, 1);

% The eigenvalues of A x = lambda M x nearest SHIFT are the largest of (A - SHIFT M)^-1 M. M may be singular.
[L, U, P, Q] = lu(A - SHIFT * M);
right = @(x) Q * (U \ (L \ (P * (M * x))));
if n <= max(200, 2 * COUNT + 8)
    [modes, inverses] = eig(right(eye(n)));
else
    [modes, inverses] = eigs(right, n, COUNT + 3);
end

inverses = diag(inverses);
keep = abs(inverses) > 1e-14 * max(abs(inverses));
eigenvalues = SHIFT + 1 ./ inverses(keep);
modes = modes(:, keep);
[~, nearest] = sort(abs(eigenvalues - NEAR));
nearest = nearest(1:min(COUNT, numel(nearest)));
eigenvalues = eigenvalues(nearest);
modes = modes(:, nearest);
for k = 1:numel(eigenvalues)
    fprintf('lambda %d = %s\n', k, num2str(eigenvalues(k), 10));
end
